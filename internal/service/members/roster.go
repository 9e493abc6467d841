package members

import (
	"context"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/group"
	"tenantry/ent/groupmembership"
	"tenantry/ent/membership"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
)

// roster is the set-based core of changes to members: the people whom a unit has looked up, and its writes to them.
// Each change is decided by itself, in memory, and each table is then written with a few statements. A lone mutation
// is a set of one.
//
// Who is a member, and where, is the draft's to say. A row that the roster returns is never modified.
type roster struct {
	s     *Service
	root  uuid.UUID
	users *write.Users
	// tookMentions says that the people whom a batch names have been looked up.
	tookMentions bool

	// known has nil for an address that belonged to nobody.
	known   map[string]*ent.User
	members map[memberKey]*ent.Membership
	seats   map[seatKey]*ent.ApplicationMembership
	// unseated lists, by account, the memberships whose seats have not been read.
	unseated map[uuid.UUID][]uuid.UUID
	// marked holds, by account, the hashes of its suspension marks.
	marked map[uuid.UUID]map[string]bool

	// joined holds, by membership, the places in groups that the unit has given.
	joined map[uuid.UUID][]*ent.GroupMembership
	// mailed holds the memberships that have a mail coming, which describes them as they are when it leaves.
	mailed map[uuid.UUID]bool

	memberRows  store.Rows[ent.Membership]
	seatRows    store.Rows[ent.ApplicationMembership]
	groupRows   store.Rows[ent.GroupMembership]
	invitations []signin.Invitation
}

type (
	memberKey struct{ accountID, userID uuid.UUID }
	seatKey   struct{ membershipID, applicationID uuid.UUID }
)

// rosterOf returns the roster of a change's unit.
func (s *Service) rosterOf(ctx context.Context, c *write.Change) *roster {
	r := store.Holding(ctx, func() *roster {
		r := &roster{s: s, users: write.UsersOf(ctx)}
		r.Forget()
		return r
	})
	r.root = c.RootID()
	return r
}

// Tables has the groups too, since deleting one deletes the places in it.
func (*roster) Tables() []string {
	return []string{membership.Table, applicationmembership.Table, groupmembership.Table, group.Table}
}

func (r *roster) Forget() {
	r.known, r.members, r.seats = map[string]*ent.User{}, map[memberKey]*ent.Membership{}, map[seatKey]*ent.ApplicationMembership{}
	r.unseated, r.marked = map[uuid.UUID][]uuid.UUID{}, map[uuid.UUID]map[string]bool{}
	r.mailed, r.joined, r.groupRows = map[uuid.UUID]bool{}, map[uuid.UUID][]*ent.GroupMembership{}, store.Rows[ent.GroupMembership]{}
	r.memberRows, r.seatRows, r.invitations = store.Rows[ent.Membership]{}, store.Rows[ent.ApplicationMembership]{}, nil
}

func (r *roster) Flush(ctx context.Context) error {
	for _, flush := range []func(context.Context) error{r.users.Flush, r.memberRows.Flush, r.seatRows.Flush, r.groupRows.Flush} {
		if err := flush(ctx); store.LostRow(err) {
			return write.Overtaken() // one of its people has been erased or absorbed
		} else if err != nil {
			return err
		}
	}
	invitations := r.invitations
	r.invitations = nil
	return r.s.SignIn.Invite(ctx, r.root, invitations)
}

// add makes a person a member, and creates their user if it is new.
func (r *roster) add(c *write.Change, row *ent.Membership, newUser bool) {
	c.SetGrants(row.UserID, grantsOf(row, access.Grants{}))
	c.OnceAccepted(func(ctx context.Context) error {
		if newUser {
			r.users.Create(row.Edges.User)
		}
		r.members[memberKey{row.AccountID, row.UserID}] = row
		return r.memberRows.Insert(ctx, row)
	})
}

func (r *roster) update(c *write.Change, before, after *ent.Membership) {
	held := c.Account.Stored(after.UserID)
	grants := grantsOf(after, held)
	if grants.RoleID != held.RoleID || grants.RoleEnd != held.RoleEnd || grants.Suspended != held.Suspended || grants.Pending != held.Pending {
		c.SetGrants(after.UserID, grants)
	}
	c.OnceAccepted(func(ctx context.Context) error {
		r.members[memberKey{after.AccountID, after.UserID}] = after
		return r.memberRows.Update(ctx, before, after)
	})
}

// grantsOf returns a membership's grants, with the application roles and groups of held.
func grantsOf(row *ent.Membership, held access.Grants) *access.Grants {
	held.Suspended, held.Pending = row.Suspended, row.JoinedAt == nil
	return held.WithRole(storedRole(row))
}

// remove ends a membership with its application roles and its places in groups.
func (r *roster) remove(c *write.Change, row *ent.Membership) {
	held := c.Account.ApplicationRoles(c.Account.Stored(row.UserID))
	c.SetGrants(row.UserID, nil)
	c.OnceAccepted(func(ctx context.Context) error {
		for _, each := range held {
			// The stored ones go with the membership. These may have yet to be written.
			if seat := r.seats[seatKey{row.ID, each.Application.ID}]; seat != nil {
				if err := r.seatRows.Delete(ctx, seat); err != nil {
					return err
				}
			}
		}
		for _, place := range r.joined[row.ID] {
			if err := r.groupRows.Delete(ctx, place); err != nil {
				return err
			}
		}
		delete(r.members, memberKey{row.AccountID, row.UserID})
		return r.memberRows.Delete(ctx, row)
	})
}

// setSeat gives a member a seat's role, or takes theirs away if it has none. before is the row that they have there,
// if any. It returns the row that they then have.
func (r *roster) setSeat(c *write.Change, s seat, before *ent.ApplicationMembership) (after *ent.ApplicationMembership) {
	c.SetGrants(s.UserID, grantsOf(s.Membership, c.Account.Stored(s.UserID)).WithRoleIn(s.Application.ID, model.OrZero(s.Role).ID, s.End))
	if s.Role != nil {
		after = new(model.OrZero(before))
		if before == nil {
			after.ID, after.CreatedAt, after.AccountID, after.ApplicationID, after.MembershipID = write.NewID(), c.Now, c.AccountID, s.Application.ID, s.ID
		}
		if after.RoleID, after.ExpiresAt, after.UserID = s.Role.ID, s.End.Time(), s.UserID; s.End != access.Never {
			after.UserID = uuid.Nil // as the column's comment explains
		}
	}
	c.OnceAccepted(func(ctx context.Context) error {
		r.seats[seatKey{s.ID, s.Application.ID}] = after
		switch {
		case after == nil:
			return r.seatRows.Delete(ctx, before)
		case before == nil:
			return r.seatRows.Insert(ctx, after)
		default:
			return r.seatRows.Update(ctx, before, after)
		}
	})
	return after
}

func (r *roster) invite(c *write.Change, invitation signin.Invitation) {
	c.OnceAccepted(func(context.Context) error {
		r.invitations, r.mailed[*invitation.MembershipID] = append(r.invitations, invitation), true
		return nil
	})
}
