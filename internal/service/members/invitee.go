package members

import (
	"cmp"
	"context"
	"strings"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
)

// invitee is an address, what the caller says about its owner and, if it is known, its user.
type invitee struct {
	email   string
	profile Profile
	user    *ent.User
}

func (i invitee) in(account *access.Snapshot) bool {
	if i.user == nil {
		return false
	}
	_, isMember := account.Member(i.user.ID)
	return isMember
}

func (i invitee) isNamed() bool {
	return strings.TrimSpace(model.OrZero(i.profile.FirstName)+model.OrZero(i.profile.LastName)) != ""
}

// identify reads an address as it was pasted. A name that came with it counts if the profile has none.
func (s *Service) identify(ctx context.Context, c *write.Change, rawEmail string, profile Profile) (invitee, error) {
	to, err := valid.PastedEmail(rawEmail)
	if err != nil {
		return invitee{}, err
	}
	who := invitee{email: to.Email, profile: profile}
	if !who.isNamed() {
		first, last := valid.SplitName(to.Name)
		who.profile.FirstName, who.profile.LastName = &first, &last
	}
	who.user, err = s.rosterOf(ctx, c).user(ctx, c, to.Email)
	return who, err
}

// attempt runs a change that may bring someone in, so that it says no more about a stranger than an invitation that
// really goes out. A dry run sees them through its veil. tells says that the change is refused for an unknown address
// and not for a known one; it then counts as a look-up unless it commits.
func (s *Service) attempt(ctx context.Context, c *write.Change, who invitee, tells bool, change func(invitee) (*model.Member, error)) (*model.Member, error) {
	veil := model.VeilOf(ctx)
	var outsider bool
	if !who.in(c.Account) && (tells || veil != nil) {
		var err error
		if outsider, err = isOutsider(ctx, c, who); err != nil {
			return nil, err
		}
	}
	if outsider && who.user != nil && veil != nil {
		veil.Hide(who.user.ID)
		blank(who.user)
	}
	if !tells {
		return change(who)
	}
	count := func(use func(ratelimit.Local, string) error) error { return countLookUp(ctx, c.Standing, use) }
	if outsider {
		if err := count(s.Limits.CheckLocal); err != nil {
			return nil, err
		}
	}
	member, err := change(who)
	if refusal, ok := fault.As(err); ok && refusal.Code != fault.Conflict && refusal.Code != fault.Unavailable {
		return nil, cmp.Or(count(s.Limits.UseLocal), err)
	}
	if outsider {
		c.IfUndone(func() { _ = count(s.Limits.UseLocal) }) // it is the next look-up that is refused
	}
	return member, err
}

// isOutsider reports whether a person was in no account of the tree before the open transaction.
func isOutsider(ctx context.Context, c *write.Change, who invitee) (bool, error) {
	if who.user == nil {
		return true, nil
	}
	inside, err := c.WasInTree(ctx, who.user.ID)
	return !inside && who.user.ID != c.Principal.ID, err
}

func countLookUp(ctx context.Context, caller access.Standing, use func(ratelimit.Local, string) error) error {
	if err := use(ratelimit.LookUpsByPerson, caller.Person().String()); err != nil {
		return err
	}
	return use(ratelimit.LookUpsByNetwork, ratelimit.Network(ctx))
}

// VeilUsers makes every read of a user, by whatever path, blank those whom the context's dry run hides.
func VeilUsers(db *store.DB) {
	db.User.Intercept(ent.InterceptFunc(func(next ent.Querier) ent.Querier {
		return ent.QuerierFunc(func(ctx context.Context, query ent.Query) (ent.Value, error) {
			value, err := next.Query(ctx, query)
			people, _ := value.([]*ent.User)
			veil := model.VeilOf(ctx)
			for _, person := range people {
				if veil.Hides(person.ID) {
					blank(person)
				}
			}
			return value, err
		})
	}))
}

func blank(person *ent.User) {
	person.FirstName, person.LastName, person.Phone, person.VerifiedAt = nil, nil, nil, nil
}

// LookUpEmail says whether an address is known, and whether it is a member of the account or, if one is named, has
// a role in the application.
func (s *Service) LookUpEmail(ctx context.Context, caller access.Standing, applicationID *uuid.UUID, email string) (*model.EmailLookup, error) {
	if err := countLookUp(ctx, caller, s.Limits.UseLocal); err != nil {
		return nil, err
	}
	to, err := valid.PastedEmail(email)
	if err != nil {
		return nil, err
	}
	var who invitee
	if who.user, err = signin.FindUser(ctx, s.DB, to.Email); err != nil {
		return nil, err
	}
	account := caller.Account
	member := who.in(account)
	if member && applicationID != nil {
		member = account.RoleIn(account.GrantsOf(who.user.ID), *applicationID) != nil
	}
	lookup := &model.EmailLookup{Known: who.user != nil, Member: member}
	lookup.Named = who.user != nil && (who.user.FirstName != nil || who.user.LastName != nil)
	if account.Account.MarkKey != "" && caller.Allows(authz.CreateUsers, authz.UpdateUsers) {
		lookup.LeftSuspended, err = s.DB.SuspensionMark.Query().Where(marksOf(account, cmp.Or(who.user, &ent.User{Email: to.Email}))).Exist(ctx)
	}
	return lookup, err
}
