package integrations

import (
	"bytes"
	"crypto/sha256"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "tenantry/test/harness"
)

const updateRoles = "account:update:roles"

func createKey(a *Account, as *Client, input Vars) *Result {
	as.T.Helper()
	input["name"] = "Sync"
	return a.Do(as, "apiKeyCreate { secret apiKey { id } }", input)
}

// newKey creates a key as someone and returns its client.
func newKey(a *Account, as *Client, input Vars) *Client {
	as.T.Helper()
	created := createKey(a, as, input).OK()
	key := as.Server.Client(created.String("secret"))
	key.ID = created.String("apiKey.id")
	return key
}

func roleIn(applicationID, roleID string) []Vars {
	return []Vars{{"applicationId": applicationID, "roleId": roleID}}
}

func TestAKeyHasExactlyItsRolesAndOutlivesItsCreator(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	plant, child := a.Application("Plant"), a.SubAccount("Branch")
	creator := a.Member(updateSettings, readUsers, "account:manage:applications")
	key := newKey(a, creator, Vars{"roleId": a.Role("ACCOUNT", readUsers), "applicationRoles": roleIn(plant, a.RoleNamed("APPLICATION", "Viewer"))})

	a.Do(a.Owner, "memberRemove", Vars{"userId": creator.ID}).OK()
	Equal(t, "the key's decisions", []string{
		key.Check(a.ID, "", readUsers), key.Check(a.ID, "", updateSettings), key.Check(a.ID, plant, "app:read:devices"),
		key.Check(a.ID, plant, "app:update:devices"), key.Check(a.ID, "", "app:read:devices"), key.Check(child.ID, "", readUsers),
	}, []string{"ACCOUNT_ROLE", "NOT_GRANTED", "APPLICATION_ROLE", "NOT_GRANTED", "NOT_GRANTED", "NOT_A_MEMBER"})
	a.Get(key, `members { totalCount }`).OK().Is("members.totalCount", 1) // a key takes no seat
	child.Get(key, `id`).Fails("NOT_FOUND")
	key.Mutate("accountCreate { id }", Vars{"name": "Mine"}).Fails("FORBIDDEN")
	a.Do(key, "accountLeave", nil).Fails("FORBIDDEN")

	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": plant}).OK()
	a.Get(a.Owner, `apiKeys { nodes { applicationRoles { role { name } } } }`).OK().Is("apiKeys.nodes.0.applicationRoles", []Vars{})
	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
	a.Get(key, `id`).Fails("UNAUTHENTICATED")
}

func TestAKeyIsShownOnceAndStoredHashed(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	key := a.Key(readSettings)
	shown := a.Get(key, `apiKeys { nodes { name hint } } auditEvents { nodes { before after } }`).OK().
		Is("apiKeys.nodes.0.hint", key.Token[len(key.Token)-4:])

	credential := s.DB.Credential.GetX(t.Context(), uuid.MustParse(key.ID))
	if hash := sha256.Sum256([]byte(key.Token)); !bytes.Equal(credential.Hash, hash[:]) {
		t.Error("the stored credential is not the secret's hash")
	}
	if strings.Contains(shown.Raw+s.Logs()+JSON(credential), key.Token) {
		t.Error("the secret can be read again")
	}
}

func TestRevokingAKeyHoldsOnTheNextRequestToAnotherReplica(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other, replica := s.NewAccount(), s.NewAccount(), s.Replica()
	manager := a.Member(updateSettings)
	for range 10 {
		key := a.Key(readUsers).On(replica)
		Equal(t, "before", key.Check(a.ID, "", readUsers), "ACCOUNT_ROLE")
		other.Do(other.Owner, "apiKeyRevoke { id }", Vars{"apiKeyId": key.ID}).Fails("NOT_FOUND")
		revokedAt := a.Do(manager, "apiKeyRevoke { revokedAt role { id } }", Vars{"apiKeyId": key.ID}).OK().Is("role", nil).String("revokedAt")
		a.Get(key, `id`).Fails("UNAUTHENTICATED")
		a.Do(manager, "apiKeyRevoke { revokedAt }", Vars{"apiKeyId": key.ID}).OK().Is("revokedAt", revokedAt)
	}
}

func TestAKeyExpiresAndNotesItsLastUse(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, start := s.NewAccount(), time.Now().UTC().Truncate(time.Second)
	s.Clock.Set(start)
	createKey(a, a.Owner, Vars{"expiresAt": start}).Fails("BAD_INPUT", "field", "expiresAt")
	key := newKey(a, a.Owner, Vars{"roleId": a.Role("ACCOUNT", readUsers), "expiresAt": start.Add(time.Hour)})
	lastUse := func() string {
		return JSON(a.Get(a.Owner, `apiKeys { nodes { lastUsedAt } }`).OK().Get("apiKeys.nodes.0.lastUsedAt"))
	}
	Equal(t, "an unused key's last use", lastUse(), "null")

	for _, at := range []time.Time{start, start.Add(time.Hour - time.Second)} {
		s.Clock.Set(at)
		a.Get(key, `id`).OK()
		Eventually(t, "the use to be noted", func() bool { return lastUse() == JSON(at) })
	}
	used := lastUse()
	for _, later := range []time.Duration{time.Second, time.Hour} {
		s.Clock.Advance(later)
		a.Get(key, `id`).Fails("UNAUTHENTICATED")
	}
	a.Get(a.Owner, `whoCan(slug: %q) { totalCount }`, readUsers).OK().Is("whoCan.totalCount", 1)

	s.Stop() // waits for background writes
	a.Owner = a.Owner.On(s.Replica())
	Equal(t, "the last use after a refused request", lastUse(), used)
}

func TestAccountStatesBindAKey(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a := s.NewAccount()
	key, spare := a.Key(readUsers, updateSettings), a.Key(readUsers)
	a.SetPlan(Vars{"planKey": "scale", "endsAt": time.Now().Add(-time.Hour)})
	a.Get(key, `members { totalCount }`).OK()
	createKey(a, key, Vars{}).Fails("ACCOUNT_READ_ONLY")

	s.Clock.Advance(8 * 24 * time.Hour)
	a.Get(key, `members { totalCount }`).Fails("ACCOUNT_BLOCKED")
	a.Do(key, "apiKeyRevoke { id }", Vars{"apiKeyId": spare.ID}).OK()
}

func TestAKeyGetsNoMoreThanItsCreatorHolds(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, other := s.NewAccount(), s.NewAccount()
	plant, viewer := a.Application("Plant"), a.RoleNamed("APPLICATION", "Viewer")
	role, stronger := a.Role("ACCOUNT", updateSettings, updateUsers), a.Role("ACCOUNT", updateSettings, readUsers)
	person := a.MemberWithRole(role)
	a.Add(person, plant, viewer)
	held := Vars{"roleId": role, "applicationRoles": roleIn(plant, viewer)}
	key := newKey(a, person, held)

	for _, creator := range []*Client{person, key, newKey(a, key, held)} {
		createKey(a, creator, Vars{"roleId": stronger}).Fails("ESCALATION", "slugs", []string{readUsers})
		// account:update:users gives people any application role, and keys none beyond one's own.
		createKey(a, creator, Vars{"applicationRoles": roleIn(a.Default, viewer)}).Fails("ESCALATION")
		createKey(a, creator, Vars{"applicationRoles": roleIn(plant, a.RoleNamed("APPLICATION", "Operator"))}).Fails("ESCALATION")
	}
	createKey(a, a.Owner, Vars{"roleId": a.RoleNamed("ACCOUNT", "Owner")}).Fails("PROTECTED")
	createKey(a, a.Owner, Vars{"roleId": viewer}).Fails("BAD_INPUT", "field", "roleId")
	createKey(a, a.Owner, Vars{"applicationRoles": roleIn(plant, role)}).Fails("BAD_INPUT", "field", "applicationRoles")
	createKey(a, a.Owner, Vars{"applicationRoles": append(roleIn(plant, viewer), roleIn(plant, viewer)...)}).Fails("BAD_INPUT")
	createKey(a, a.Owner, Vars{"roleId": other.RoleNamed("ACCOUNT", "Admin")}).Fails("NOT_FOUND")
	createKey(a, a.Owner, Vars{"applicationRoles": roleIn(other.Default, viewer)}).Fails("NOT_FOUND")
	a.Get(a.Owner, `apiKeys { totalCount }`).OK().Is("apiKeys.totalCount", 2)
}

func TestNobodyGainsThroughAKey(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT", updateSettings, updateUsers, updateRoles, "account:delete:roles")
	small, admin := a.Role("APPLICATION", "app:read:devices"), a.RoleNamed("APPLICATION", "Admin")
	person := a.MemberWithRole(role)
	a.Add(person, a.Default, a.Role("APPLICATION", "app:read:devices"))
	key := newKey(a, person, Vars{"roleId": role, "applicationRoles": roleIn(a.Default, a.Role("APPLICATION", "app:read:devices"))})
	newKey(a, key, Vars{"applicationRoles": roleIn(a.Default, small)}) // the only holder of small
	sibling := newKey(a, person, Vars{"roleId": role})

	widened := Vars{"roleId": small, "permissions": []string{"app:read:devices", "app:delete:devices"}}
	promoted := Vars{"applicationId": a.Default, "userId": person.ID, "roleId": admin}
	for _, as := range []*Client{person, key, sibling} {
		a.Do(as, "roleUpdate { id }", widened).Fails("ESCALATION", "slugs", []string{"app:delete:devices"})
		a.Do(as, "roleDelete", Vars{"roleId": small, "replacementRoleId": admin}).Fails("ESCALATION")
		a.Do(as, "applicationMemberUpdate { userId }", promoted).Fails("ESCALATION")
	}

	// Nor by stepping out for a moment.
	a.Do(key, "memberSuspend { status }", Vars{"userId": person.ID}).OK()
	a.Do(key, "applicationMemberUpdate { userId }", promoted).Fails("ESCALATION")
	a.Do(a.Owner, "applicationMemberUpdate { userId }", promoted).OK()
	a.Do(key, "memberRestore { status }", Vars{"userId": person.ID}).Fails("ESCALATION")
	a.Do(a.Owner, "memberRemove", Vars{"userId": person.ID}).OK()
	a.Do(key, "applicationMemberAdd { userId }", Vars{"applicationId": a.Default, "email": person.Email, "roleId": admin}).Fails("ESCALATION")

	a.Do(a.Member(updateRoles), "roleUpdate { id }", widened).OK() // someone else's act
}

func TestKeysCanRotateForeverButNotNestForever(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	role := a.Role("ACCOUNT", updateSettings)
	person := a.MemberWithRole(role)
	key := newKey(a, person, Vars{"roleId": role})
	for range 12 {
		next := newKey(a, key, Vars{"roleId": role})
		a.Do(next, "apiKeyRevoke { id }", Vars{"apiKeyId": key.ID}).OK()
		key = next
	}
	for range 9 {
		key = newKey(a, key, Vars{"roleId": role})
	}
	createKey(a, key, Vars{}).Fails("TOO_LARGE")

	a.Do(a.Owner, "memberRemove", Vars{"userId": person.ID, "everywhere": true}).OK()
	a.Get(key, `id`).Fails("UNAUTHENTICATED")
}

func TestRemovingEverywhereRevokesThePersonsKeysWhereTheCallerMay(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	reached, beyond := a.SubAccount("Reached"), a.SubAccount("Beyond")
	role := a.Role("ACCOUNT", updateSettings)
	person, remover := a.MemberWithRole(role), a.Member("account:delete:users")
	for _, child := range []*Account{reached, beyond} {
		child.Do(a.Owner, "memberInvite { userId }", Vars{"email": person.Email, "roleId": child.Role("ACCOUNT", updateSettings)}).OK()
	}
	reached.Do(a.Owner, "memberInvite { userId }", Vars{"email": remover.Email, "roleId": reached.Role("ACCOUNT", "account:delete:users")}).OK()
	own := newKey(a, person, Vars{"roleId": role})
	second, inReached, inBeyond, unrelated := newKey(a, own, Vars{}), newKey(reached, person, Vars{}), newKey(beyond, person, Vars{}), a.Key(readUsers)

	a.Do(remover, "memberRemove", Vars{"userId": person.ID, "everywhere": true}).OK()
	a.Get(own, `id`).Fails("UNAUTHENTICATED")
	a.Get(second, `id`).Fails("UNAUTHENTICATED")
	reached.Get(inReached, `id`).Fails("UNAUTHENTICATED")
	beyond.Get(inBeyond, `id`).OK()
	a.Get(unrelated, `id`).OK()
	a.Get(a.Owner, `auditEvents(action: "api_key.revoked", actorId: %q) { totalCount }`, remover.ID).OK().Is("auditEvents.totalCount", 2)
}
