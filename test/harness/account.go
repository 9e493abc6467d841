package harness

import (
	"fmt"
	"maps"
	"sync/atomic"
)

var counter atomic.Int64

// NewEmail returns an address that no other call returns.
func NewEmail() string { return fmt.Sprintf("person%d@example.com", counter.Add(1)) }

// SignIn signs an address in through its mailed link.
func (s *Server) SignIn(email string) *Client {
	s.T.Helper()
	s.Client("").Mutate("signInRequest", Vars{"email": email}).OK()
	return s.Accept(s.NextMail(email, "sign-in"))
}

// Accept signs in with a mail's link.
func (s *Server) Accept(m Mail) *Client {
	s.T.Helper()
	session := s.Client("").Mutate("signInComplete { token user { id } }", Vars{"token": m.Token}).OK()
	return &Client{Server: s, T: s.T, Token: session.String("token"), ID: session.String("user.id"), Email: m.To}
}

// Account is an account under test.
type Account struct {
	ID string
	// Default is the default application's id.
	Default string
	Owner   *Client
}

// NewAccount signs up a new person and creates their account, on a plan with no end and no limits.
func (s *Server) NewAccount() *Account {
	s.T.Helper()
	a := s.SignIn(NewEmail()).CreateAccount("Acme")
	a.SetPlan(Vars{"planKey": "scale", "limits": Vars{"users": nil, "devices": nil, "subAccounts": nil}})
	return a
}

// CreateAccount creates an account as the server would for anyone.
func (c *Client) CreateAccount(name string) *Account {
	c.T.Helper()
	created := c.Mutate("accountCreate { id defaultApplication { id } }", Vars{"name": name}).OK()
	return &Account{created.String("id"), created.String("defaultApplication.id"), c}
}

// SubAccount creates a sub-account.
func (a *Account) SubAccount(name string) *Account {
	a.Owner.T.Helper()
	created := a.Do(a.Owner, "subAccountCreate { id defaultApplication { id } }", Vars{"name": name}).OK()
	return &Account{created.String("id"), created.String("defaultApplication.id"), a.Owner}
}

// Do runs a mutation as someone, with the account's id added to the input.
func (a *Account) Do(as *Client, field string, input Vars) *Result {
	as.T.Helper()
	whole := Vars{"accountId": a.ID}
	maps.Copy(whole, input)
	return as.Mutate(field, whole)
}

// Get asks for fields of the account as someone. Paths in the result start inside the account.
func (a *Account) Get(as *Client, selection string, args ...any) *Result {
	as.T.Helper()
	result := as.Query(`{ account(id: %q) { %s } }`, a.ID, fmt.Sprintf(selection, args...))
	result.root = "account"
	return result
}

// GetIn asks for fields of an application as someone. Paths in the result start inside the application.
func (a *Account) GetIn(as *Client, applicationID, selection string, args ...any) *Result {
	as.T.Helper()
	result := as.Query(`{ application(accountId: %q, id: %q) { %s } }`, a.ID, applicationID, fmt.Sprintf(selection, args...))
	result.root = "application"
	return result
}

// SetPlan runs accountPlanSet as the operator.
func (a *Account) SetPlan(input Vars) {
	a.Owner.T.Helper()
	a.Do(a.Owner.Server.Operator(), "accountPlanSet { id }", input).OK()
}

// Application creates an application and returns its id.
func (a *Account) Application(name string) string {
	a.Owner.T.Helper()
	return a.Do(a.Owner, "applicationCreate { id }", Vars{"name": name}).OK().String("id")
}

// Role creates a role of a scope, ACCOUNT or APPLICATION, and returns its id.
func (a *Account) Role(scope string, slugs ...string) string {
	a.Owner.T.Helper()
	input := Vars{"scope": scope, "name": fmt.Sprint("Role ", counter.Add(1)), "permissions": slugs}
	return a.Do(a.Owner, "roleCreate { id }", input).OK().String("id")
}

// RoleNamed returns the id of the role with a name, such as the APPLICATION role Viewer.
func (a *Account) RoleNamed(scope, name string) string {
	a.Owner.T.Helper()
	return a.Get(a.Owner, `roles(scope: %s, search: %q) { nodes { id } }`, scope, name).OK().String("roles.nodes.0.id")
}

// Invite invites a new address with an account role, or none for "". The client has an id and no token.
func (a *Account) Invite(roleID string) *Client {
	a.Owner.T.Helper()
	invited := a.Owner.Server.Client("")
	invited.Email = NewEmail()
	input := Vars{"email": invited.Email, "firstName": "Test", "lastName": "Person"}
	if roleID != "" {
		input["roleId"] = roleID
	}
	invited.ID = a.Do(a.Owner, "memberInvite { userId }", input).OK().String("userId")
	return invited
}

// MemberWithRole invites a new person with an account role, or none for "", and signs them in.
func (a *Account) MemberWithRole(roleID string) *Client {
	a.Owner.T.Helper()
	return a.Owner.Server.Accept(a.Owner.Server.NextMail(a.Invite(roleID).Email, "invited"))
}

// Member returns a signed-in member whose account role holds exactly these slugs; with none, they have no role.
func (a *Account) Member(slugs ...string) *Client {
	a.Owner.T.Helper()
	if len(slugs) == 0 {
		return a.MemberWithRole("")
	}
	return a.MemberWithRole(a.Role("ACCOUNT", slugs...))
}

// Add gives a member a role in an application.
func (a *Account) Add(member *Client, applicationID, roleID string) {
	a.Owner.T.Helper()
	a.Do(a.Owner, "applicationMemberAdd { userId }", Vars{"applicationId": applicationID, "email": member.Email, "roleId": roleID}).OK()
}

// ApplicationMember returns a signed-in member with no account role, who holds exactly these slugs in an application.
func (a *Account) ApplicationMember(applicationID string, slugs ...string) *Client {
	a.Owner.T.Helper()
	member := a.Member()
	a.Add(member, applicationID, a.Role("APPLICATION", slugs...))
	return member
}

// Key returns a client with a new API key, made by the Owner, whose account role holds exactly these slugs.
func (a *Account) Key(slugs ...string) *Client {
	a.Owner.T.Helper()
	created := a.Do(a.Owner, "apiKeyCreate { secret apiKey { id } }", Vars{"name": "Test key", "roleId": a.Role("ACCOUNT", slugs...)}).OK()
	key := a.Owner.Server.Client(created.String("secret"))
	key.ID = created.String("apiKey.id")
	return key
}

// ViewAs returns a client with a session in which staff view the account as one of its members.
func (a *Account) ViewAs(staff, member *Client) *Client {
	staff.T.Helper()
	view := *member
	view.T, view.Token = staff.T, a.Do(staff, "viewAs { token }", Vars{"userId": member.ID, "reason": "Ticket 7"}).OK().String("token")
	return &view
}

// Group creates a group with the roles that the input names, puts members in it, and returns its id.
func (a *Account) Group(input Vars, members ...*Client) string {
	a.Owner.T.Helper()
	whole, ids := Vars{"name": fmt.Sprint("Group ", counter.Add(1))}, []string{}
	maps.Copy(whole, input)
	id := a.Do(a.Owner, "groupCreate { id }", whole).OK().String("id")
	for _, member := range members {
		ids = append(ids, member.ID)
	}
	a.Do(a.Owner, "groupMembersAdd { id }", Vars{"groupId": id, "userIds": ids}).OK()
	return id
}

// RoleIn is the input of a group or a key that has one application role.
func RoleIn(applicationID, roleID string) Vars {
	return Vars{"applicationRoles": []Vars{{"applicationId": applicationID, "roleId": roleID}}}
}
