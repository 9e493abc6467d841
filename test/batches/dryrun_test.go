package batches

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	. "tenantry/test/harness"
)

type accessChange struct {
	AccountID, UserID, APIKeyID, ApplicationID string
	Gained, Lost                               []string
}

func previewOf(t *testing.T, result *Result) (changes []accessChange, truncated bool) {
	t.Helper()
	var answer struct {
		Extensions struct {
			AccessChanges          []accessChange
			AccessChangesTruncated bool
		}
	}
	if err := json.Unmarshal([]byte(result.Raw), &answer); err != nil || answer.Extensions.AccessChanges == nil {
		t.Fatalf("no accessChanges in %.500s", result.Raw)
	}
	return answer.Extensions.AccessChanges, answer.Extensions.AccessChangesTruncated
}

func TestADryRunAnswersAndLeavesNothing(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	roleID := a.Role("ACCOUNT", "account:read:users")
	count := counter(t, s)
	before := count()

	result := a.Owner.Do(mutation("@dryRun",
		invite(a, "person", NewEmail(), fmt.Sprintf("roleId: %q", roleID)),
		step(a, "key: apiKeyCreate { secret apiKey { id } }", `name: "Key", roleId: %q`, roleID),
	), nil).OK()
	entry := func(userID, keyID any) Vars {
		return Vars{"accountId": a.ID, "userId": userID, "apiKeyId": keyID, "applicationId": nil, "gained": []string{"account:read:users"}, "lost": []string{}}
	}
	Equal(t, "extensions", result.Extensions, Vars{
		"accessChanges":          []Vars{entry(result.String("person.userId"), nil), entry(nil, result.String("key.apiKey.id"))},
		"accessChangesTruncated": false,
	})
	Equal(t, "rows", count(), before)
	a.Get(s.Client(result.String("key.secret")), "name").Fails("UNAUTHENTICATED")
}

func TestInADryRunAFailedStepFailsAloneUnlessItIsAtomic(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	roleID := a.Role("ACCOUNT", "account:update:users", "account:read:users")
	as, colleague := a.MemberWithRole(roleID), a.Invite(roleID)
	steps := []string{
		step(a, "early: memberSuspend { status }", "userId: %q", a.Owner.ID),
		step(a, "good: memberSuspend { status }", "userId: %q", colleague.ID),
		// This one is refused only after it has written.
		step(a, "gain: applicationMemberAdd { userId }", "applicationId: %q, email: %q", a.Default, as.Email),
		step(a, "after: memberUpdate { status }", `userId: %q, firstName: "New"`, colleague.ID),
	}
	dry := as.Do(mutation("@dryRun", steps...), nil)
	changes, _ := previewOf(t, dry)
	Equal(t, "changes", changes, []accessChange{{AccountID: a.ID, UserID: colleague.ID, Gained: []string{}, Lost: []string{"account:read:users", "account:update:users"}}})

	atomic := as.Do(mutation("@dryRun @atomic", steps[1:]...), nil).Fails("ESCALATION", "step", "gain")
	changes, _ = previewOf(t, atomic)
	Equal(t, "a failed atomic run", []any{atomic.Data, len(changes)}, []any{nil, 0})

	actual := as.Do(mutation("", steps...), nil).Is("after.status", "SUSPENDED")
	Equal(t, "the dry run's answer", []any{dry.Data, dry.Errors}, []any{actual.Data, actual.Errors})
	Equal(t, "a real run's extensions", actual.Extensions, nil)
}

func TestADryRunShowsOnlyWhomTheCallerMaySee(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	other, roleID := a.Application("Other"), a.Role("APPLICATION", "app:read:devices", "app:read:tags")
	here, there := a.Invite(""), a.Invite("")
	a.Add(here, a.Default, roleID)
	a.Add(there, other, roleID)
	keyID := a.Do(a.Owner, "apiKeyCreate { apiKey { id } }", Vars{
		"name": "Key", "applicationRoles": []Vars{{"applicationId": other, "roleId": roleID}},
	}).OK().String("apiKey.id")
	listsHere := a.Member("account:update:roles")
	a.Add(listsHere, a.Default, a.Role("APPLICATION", "app:read:users"))

	seenBy := func(as *Client) (holders []string) {
		result := as.Do(mutation("@dryRun", step(a, "roleUpdate { id }", `roleId: %q, permissions: ["app:read:tags"]`, roleID)), nil).OK()
		changes, _ := previewOf(t, result)
		for _, change := range changes {
			holders = append(holders, change.UserID+change.APIKeyID)
		}
		return holders
	}
	Equal(t, "with no right to list", seenBy(a.Member("account:update:roles")), nil)
	Equal(t, "with one application's list", seenBy(listsHere), []string{here.ID})
	Equal(t, "with the member list", seenBy(a.Member("account:update:roles", "account:read:users")), []string{here.ID, there.ID})
	Equal(t, "with the key list", seenBy(a.Member("account:update:roles", "account:read:settings")), []string{keyID})

	child := a.SubAccount("Child")
	result := a.Member("account:delete:sub_accounts", "account:read:users").
		Do(mutation("@dryRun", step(a, "subAccountDelete", "subAccountId: %q", child.ID)), nil).OK()
	changes, _ := previewOf(t, result)
	Equal(t, "a child's members, seen from the parent", changes, []accessChange{})
}

func TestAccessChangesAreCutAtTheCap(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	masterKey := a.Role("ACCOUNT", "account:manage:applications")
	var holders, created []string
	for i := range 24 {
		holders = append(holders, invite(a, fmt.Sprint("p", i), NewEmail(), fmt.Sprintf("roleId: %q", masterKey)))
	}
	a.Owner.Do(mutation("@atomic", holders...), nil).OK()
	for i := range 41 {
		created = append(created, newApplication(a, fmt.Sprint("a", i), fmt.Sprint(i)))
	}
	for applications, wantCut := range map[int]bool{40: false, 41: true} {
		changes, cut := previewOf(t, a.Owner.Do(mutation("@dryRun", created[:applications]...), nil).OK())
		Equal(t, "entries and flag", []any{len(changes), cut}, []any{1000, wantCut})
		Equal(t, "an entry without all 33 slugs", slices.ContainsFunc(changes, func(c accessChange) bool { return len(c.Gained) != 33 }), false)
	}
}
