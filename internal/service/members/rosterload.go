package members

import (
	"cmp"
	"context"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/applicationmembership"
	"tenantry/ent/membership"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/ratelimit"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
)

// user returns whom a normalised address belongs to, or nil.
func (r *roster) user(ctx context.Context, c *write.Change, email string) (*ent.User, error) {
	if err := r.takeMentions(ctx, c); err != nil {
		return nil, err
	}
	if _, asked := r.known[email]; !asked {
		if err := r.loadUsers(ctx, []string{email}); err != nil {
			return nil, err
		}
	}
	return cmp.Or(r.users.Created(valid.ReadableEmail(email)), r.known[email]), nil
}

// member returns a membership of the change's account with its user, or NOT_FOUND. person saves a read, if it is given.
func (r *roster) member(ctx context.Context, c *write.Change, userID uuid.UUID, person *ent.User) (*ent.Membership, error) {
	if _, isMember := c.Account.Member(userID); !isMember {
		return nil, fault.Missing("member")
	}
	if err := r.takeMentions(ctx, c); err != nil {
		return nil, err
	}
	key := memberKey{c.AccountID, userID}
	if r.members[key] == nil {
		if err := r.loadMembers(ctx, c, map[uuid.UUID]*ent.User{userID: person}); err != nil {
			return nil, err
		}
	}
	return r.members[key], nil
}

// seat returns the row that a member has in a seat's application, even one that has ended, or nil.
func (r *roster) seat(ctx context.Context, c *write.Change, s seat) (*ent.ApplicationMembership, error) {
	key := seatKey{s.ID, s.Application.ID}
	if _, isStored := c.Account.Stored(s.UserID).EndIn(s.Application.ID); !isStored {
		return nil, nil
	}
	if r.seats[key] == nil {
		if err := r.loadSeats(ctx, c, s.Membership); err != nil {
			return nil, err
		}
	}
	return r.seats[key], nil
}

func (r *roster) takeMentions(ctx context.Context, c *write.Change) error {
	if r.tookMentions {
		return nil
	}
	r.tookMentions = true
	named := model.MentionsOf(ctx)
	var emails []string
	for _, raw := range named.Emails {
		if to, err := valid.PastedEmail(raw); err == nil {
			emails = append(emails, to.Email)
		}
	}
	return r.expect(ctx, c, emails, named.UserIDs)
}

// expect reads, in a few statements, what changes to these people in the change's account will need.
func (r *roster) expect(ctx context.Context, c *write.Change, emails []string, userIDs []uuid.UUID) error {
	if err := r.loadUsers(ctx, emails); err != nil {
		return err
	}
	people, mailboxes := make(map[uuid.UUID]*ent.User, len(userIDs)), []string{}
	for _, id := range userIDs {
		people[id] = nil
	}
	for _, email := range emails {
		if who := (invitee{user: r.known[email]}); who.in(c.Account) {
			people[who.user.ID] = who.user
		} else {
			mailboxes = append(mailboxes, mailboxInTree(c, email))
		}
	}
	if err := r.s.Limits.ExpectInTree(ctx, ratelimit.InvitationsByTreeAndMailbox, mailboxes); err != nil {
		return err
	}
	return r.loadMembers(ctx, c, people)
}

func (r *roster) loadUsers(ctx context.Context, emails []string) error {
	for chunk := range slices.Chunk(emails, store.ChunkSize) {
		found, err := signin.FindUsers(ctx, r.s.DB, chunk...)
		if err != nil {
			return err
		}
		for _, email := range chunk {
			r.known[email] = cmp.Or(r.known[email], found[email])
		}
	}
	return nil
}

// loadMembers reads the memberships that it lacks of some people, each given with their user or with nil.
func (r *roster) loadMembers(ctx context.Context, c *write.Change, people map[uuid.UUID]*ent.User) error {
	var lacking []uuid.UUID
	for id := range people {
		if _, isMember := c.Account.Member(id); isMember && r.members[memberKey{c.AccountID, id}] == nil {
			lacking = append(lacking, id)
		}
	}
	for chunk := range slices.Chunk(lacking, store.ChunkSize) {
		query := r.s.DB.Membership.Query().Where(membership.UserIDIn(chunk...))
		if slices.ContainsFunc(chunk, func(id uuid.UUID) bool { return people[id] == nil }) {
			query.WithUser()
		}
		rows, err := query.All(store.Unheld(ctx))
		if err != nil {
			return err
		}
		for _, row := range rows {
			row.Edges.User = cmp.Or(people[row.UserID], row.Edges.User)
			r.members[memberKey{c.AccountID, row.UserID}] = row
			r.unseated[c.AccountID] = append(r.unseated[c.AccountID], row.ID)
		}
	}
	return nil
}

// loadSeats reads the application roles of a member, and of the others that have been read since it last did: a run
// of changes that needs one is likely to need theirs.
func (r *roster) loadSeats(ctx context.Context, c *write.Change, member *ent.Membership) error {
	membershipIDs := append(r.unseated[c.AccountID], member.ID)
	delete(r.unseated, c.AccountID)
	for chunk := range slices.Chunk(membershipIDs, store.ChunkSize) {
		rows, err := r.s.DB.ApplicationMembership.Query().Where(applicationmembership.MembershipIDIn(chunk...)).All(store.Unheld(ctx))
		if err != nil {
			return err
		}
		for _, row := range rows {
			key := seatKey{row.MembershipID, row.ApplicationID}
			if _, changed := r.seats[key]; !changed {
				r.seats[key] = row
			}
		}
	}
	return nil
}
