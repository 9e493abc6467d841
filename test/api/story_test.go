// Package api tests the core of the product through GraphQL over HTTP, one topic to a file.
package api

import (
	"testing"

	. "tenantry/test/harness"
)

func TestFromSignUpToExactlyOnesOwnAccess(t *testing.T) {
	t.Parallel()
	s := Start(t, "--default-plan=scale")

	owner := s.SignIn("founder@example.com")
	a := owner.CreateAccount("Acme")
	factory := a.Application("Factory")
	role := a.Do(owner, "roleCreate { id }", Vars{
		"scope": "APPLICATION", "name": "Technician", "permissions": []string{"app:read:devices", "app:update:devices"},
	}).OK().String("id")
	a.Do(owner, "memberInvite { verified role { name } }", Vars{"email": "Tess@Example.com", "firstName": "Tess", "lastName": "Ito"}).
		OK().Is("verified", false).Is("role", nil)
	a.Do(owner, "applicationMemberAdd { applicationRole { name } }", Vars{"applicationId": factory, "email": "tess@example.com", "roleId": role}).
		OK().Is("applicationRole.name", "Technician")

	tess := s.Accept(s.NextMail("tess@example.com", "You are invited to Acme"))
	tess.Query(`{ viewer { memberships { verified account { name } } } }`).OK().
		Is("viewer.memberships", []Vars{{"verified": true, "account": Vars{"name": "Acme"}}})
	a.Get(tess, `access { role { name } permissions navigation } myApplications { name }`).OK().
		Is("access", Vars{"role": nil, "permissions": []string{}, "navigation": []string{}}).
		Is("myApplications.name", []string{"Factory"})
	a.GetIn(tess, factory, `access { role { name } permissions navigation } devices { totalCount }`).OK().
		Is("access.role.name", "Technician").
		Is("access.permissions", []string{"app:read:devices", "app:update:devices"}).
		Is("access.navigation", []string{"DEVICES"})
	a.Get(tess, `devices { totalCount }`).Fails("FORBIDDEN", "required", []string{"account:read:devices"})
	a.GetIn(tess, a.Default, `devices { totalCount }`).Fails("FORBIDDEN", "required", []string{"app:read:devices"})

	a.Do(owner, "applicationMemberRemove", Vars{"applicationId": factory, "userId": tess.ID}).OK()
	a.GetIn(tess, factory, `devices { totalCount }`).Fails("FORBIDDEN")
	a.Do(owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
	a.Get(owner, `id`).Fails("NOT_FOUND")
}
