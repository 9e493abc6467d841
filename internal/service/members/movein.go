package members

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
)

// Settler is a person whom an import brings into the account that it has just created. Their address and profile are in
// their normal form.
type Settler struct {
	Email      string
	ExternalID *string
	Profile
	// Role is the Owner role for exactly one of them, and nil for no account role.
	Role      *authz.Role
	Suspended bool
	Seats     []access.ApplicationRole
}

// Settlement brings an import's people in, as part of a change that staff have authorised. No limit of the plan binds it.
type Settlement struct {
	s         *Service
	accountID uuid.UUID
	// identified holds who has each of the import's external ids, and seen whom it has brought in.
	identified map[string]uuid.UUID
	seen       map[uuid.UUID]*ent.Membership
	sendMail   bool
}

// StartSettlement looks up, all at once, the people who will be named.
func (s *Service) StartSettlement(ctx context.Context, c *write.Change, settlers []Settler, sendMail bool) (*Settlement, error) {
	var emails, externalIDs []string
	for _, settler := range settlers {
		if emails = append(emails, settler.Email); settler.ExternalID != nil {
			externalIDs = append(externalIDs, *settler.ExternalID)
		}
	}
	m := &Settlement{s, c.AccountID, map[string]uuid.UUID{}, map[uuid.UUID]*ent.Membership{}, sendMail}
	for chunk := range slices.Chunk(externalIDs, store.ChunkSize) {
		holders, err := s.DB.User.Query().Where(user.ExternalIDIn(chunk...)).All(store.Unheld(ctx))
		if err != nil {
			return nil, err
		}
		for _, holder := range holders {
			m.identified[*holder.ExternalID] = holder.ID
		}
	}
	return m, s.rosterOf(ctx, c).loadUsers(ctx, emails)
}

// Add makes one of them a member. The Owner may come a second time, for their roles in applications.
func (m *Settlement) Add(ctx context.Context, settler Settler) error {
	rule := access.Rule{AccountID: m.accountID, Who: access.StaffOnly}
	row, err := write.Returning(ctx, m.s.Writes, rule, func(ctx context.Context, c *write.Change) (*ent.Membership, error) {
		return m.membershipFor(ctx, c, settler)
	})
	for _, held := range settler.Seats {
		if err != nil {
			break
		}
		err = m.s.Writes.Do(ctx, rule.In(held.Application.ID), func(ctx context.Context, c *write.Change) error {
			if has := c.Account.RoleIn(c.Account.GrantsOf(row.UserID), held.Application.ID); has == held.Role {
				return nil
			} else if has != nil {
				return fault.Invalid("applicationRoles", "%s is given two roles in “%s”.", settler.Email, held.Application.Name)
			}
			c.Record(audit.Created(audit.ApplicationMemberAdded, row.UserID, seat{row, held}.state()))
			m.s.rosterOf(ctx, c).setSeat(c, seat{row, held}, nil)
			return nil
		})
	}
	return err
}

func (m *Settlement) membershipFor(ctx context.Context, c *write.Change, settler Settler) (*ent.Membership, error) {
	person, err := m.s.rosterOf(ctx, c).user(ctx, c, settler.Email)
	if err != nil {
		return nil, err
	}
	isNew := person == nil
	if isNew {
		person = &ent.User{
			ID: write.NewID(), CreatedAt: c.Now, Email: valid.ReadableEmail(settler.Email), InvitedOnly: true,
			FirstName: settler.FirstName, LastName: settler.LastName, ExternalID: settler.ExternalID,
		}
	}
	row := m.seen[person.ID]
	switch {
	case person.Ending:
		return nil, errEnding(settler.Email)
	case row != nil && !row.IsOwner:
		return nil, fault.Invalid("email", "%s is listed twice.", settler.Email)
	}
	if err := m.identify(ctx, c, person, settler.ExternalID); err != nil || row != nil {
		return row, err
	}
	return m.admit(ctx, c, person, isNew, settler), nil
}

// identify checks a person's external id, and gives it to a known user who has none.
func (m *Settlement) identify(ctx context.Context, c *write.Change, person *ent.User, externalID *string) error {
	if externalID == nil {
		return nil
	}
	if holder, taken := m.identified[*externalID]; taken && holder != person.ID {
		return fault.New(fault.Conflict, "The id %q of %s belongs to someone with another address.", *externalID, person.Email).On("externalId")
	}
	if person.ExternalID != nil && *person.ExternalID != *externalID {
		return fault.New(fault.Conflict, "%s has the id %q already, not %q.", person.Email, *person.ExternalID, *externalID).On("externalId")
	}
	if m.identified[*externalID] = person.ID; person.ExternalID != nil {
		return nil
	}
	before := audit.StateOf(person)
	person.ExternalID = externalID
	c.Record(audit.Changed(audit.UserUpdated, person.ID, before, audit.StateOf(person)))
	write.AtCommit(ctx, "external id "+person.ID.String(), func(ctx context.Context) error {
		given, err := m.s.DB.User.Update().Where(user.ID(person.ID), user.Or(user.ExternalIDIsNil(), user.ExternalID(*externalID))).
			SetExternalID(*externalID).Save(ctx)
		if store.LostRace(err) || (err == nil && given == 0) {
			return write.Overtaken()
		}
		return err
	})
	return nil
}

func (m *Settlement) admit(ctx context.Context, c *write.Change, person *ent.User, isNew bool, settler Settler) *ent.Membership {
	// The account enters only a name that is not the person's own, so that it follows their later edits.
	entered := func(name, own *string) *string {
		if model.OrZero(name) == model.OrZero(own) {
			return nil
		}
		return name
	}
	profile := Profile{entered(settler.FirstName, person.FirstName), entered(settler.LastName, person.LastName), settler.Phone}
	row := newMembership(c, person, profile)
	if row.Suspended = settler.Suspended; settler.Role != nil {
		row.RoleID, row.IsOwner = &settler.Role.ID, settler.Role.Type == authz.OwnerRole
	}
	roster := m.s.rosterOf(ctx, c)
	roster.add(c, row, isNew)
	m.seen[person.ID] = row
	if isNew {
		c.Record(audit.Created(audit.UserCreated, person.ID, audit.StateOf(person)))
	} else if row.IsOwner {
		m.s.keepFromErasure(ctx, person)
	}
	c.Record(audit.Created(audit.MemberImported, person.ID, memberStateOf(c.Account, row)))
	if m.sendMail && !row.Suspended {
		roster.invite(c, signin.InvitationTo(ctx, c, row))
	}
	return row
}
