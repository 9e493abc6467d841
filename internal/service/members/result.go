package members

import (
	"slices"

	"tenantry/ent"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// sentFields says which of a member's fields a mutation's input gave.
type sentFields struct{ firstName, lastName, phone, role bool }

// sentToJoin is for someone whom the mutation has brought in, whose row holds nothing else.
var sentToJoin = sentFields{true, true, true, true}

// resultOf is a member as a mutation's result. Beyond its non-null fields it shows only what was sent, unless the caller
// could query the member. seatedIn is the application in which the change leaves them a role, or nil.
func resultOf(c *write.Change, row *ent.Membership, seatedIn *ent.Application, sent sentFields) *model.Member {
	member := Describe(row)
	if member.RoleSent = sent.role; mayQuery(c.Unrestricted(), row, seatedIn) {
		return member
	}
	ifSent := func(isSent bool, value *string) *string {
		if isSent {
			return value
		}
		return nil
	}
	member.FirstName, member.LastName = ifSent(sent.firstName, row.FirstName), ifSent(sent.lastName, row.LastName)
	member.Phone, member.Unlisted = ifSent(sent.phone, row.Phone), true
	return member
}

func mayQuery(caller access.Standing, row *ent.Membership, seatedIn *ent.Application) bool {
	lists := func(a *ent.Application) bool { return a != nil && caller.In(a).Allows(authz.ListApplicationMembers...) }
	return caller.Principal.ID == row.UserID || caller.Allows(authz.ReadUsers) || lists(seatedIn) ||
		slices.ContainsFunc(caller.Account.ApplicationsOf(caller.Account.GrantsOf(row.UserID)), lists)
}
