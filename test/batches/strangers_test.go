package batches

import (
	"fmt"
	"strings"
	"testing"

	. "tenantry/test/harness"
)

func TestADryRunShowsNothingOfAPersonOutsideTheTree(t *testing.T) {
	t.Parallel()
	s := Start(t)
	a, stranger := s.NewAccount(), s.SignIn(NewEmail())
	stranger.Mutate("viewerUpdate { id }", Vars{"firstName": "Rumpel", "lastName": "Stiltskin"}).OK()
	prober, role := a.MemberWithRole(a.RoleNamed("ACCOUNT", "Admin")), a.Role("ACCOUNT", "account:read:tags")

	const shown = `userId firstName lastName verified actions memberships { userId firstName verified }`
	result := prober.Query(`mutation @dryRun {
		invited: memberInvite(input: {accountId: %[1]q, email: %[2]q, roleId: %[3]q, ref: "p"}) { %[4]s }
		updated: memberUpdate(input: {accountId: %[1]q, userId: "ref:p", firstName: null}) { %[4]s account {
			found: members(search: "rumpel") { totalCount } members { nodes { %[4]s } } memberExport
			whoCan(slug: "account:read:tags") { nodes { userId member { firstName } } } auditEvents(first: 3) { nodes { targetId after } } } }
		removed: memberRemove(input: {accountId: %[1]q, userId: "ref:p"})
		added: applicationMemberAdd(input: {accountId: %[1]q, applicationId: %[5]q, email: %[2]q}) { %[4]s }
	}`, a.ID, stranger.Email, role, shown, a.Default).OK()
	for _, private := range []string{"Rumpel", "Stiltskin", stranger.ID} {
		Equal(t, "it shows "+private, strings.Contains(result.Raw, private), false)
	}
	id := result.String("invited.userId")
	result.Is("invited.verified", false).Is("added.verified", false).Is("updated.account.found.totalCount", 0).Is("removed", id)
	Equal(t, "the changes of access name the same id", strings.Contains(JSON(result.Extensions["accessChanges"]), id), true)

	imported := prober.Upload(fmt.Sprintf(`mutation($file: Upload!) @dryRun { memberImport(input: {accountId: %[1]q, file: $file}) { invited }
		accountUpdate(input: {accountId: %[1]q}) { memberExport } }`, a.ID), "email,role\n"+stranger.Email+",Admin\n").OK()
	Equal(t, "an import shows them", strings.Contains(imported.Raw, "Rumpel") || strings.Contains(imported.Raw, stranger.ID), false)

	// Once they are in the tree, they show.
	a.SubAccount("Child").Do(a.Owner, "memberInvite { firstName }", Vars{"email": stranger.Email}).OK().Is("firstName", "Rumpel")
	prober.Query(`mutation @dryRun { memberInvite(input: {accountId: %q, email: %q}) { userId firstName } }`, a.ID, stranger.Email).OK().
		Is("memberInvite", Vars{"userId": stranger.ID, "firstName": "Rumpel"})
}
