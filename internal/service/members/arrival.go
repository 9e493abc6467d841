package members

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
)

// arrivalPatience is how long a read or a sign-in waits for a busy account.
const arrivalPatience = time.Second

// NoteArrival has the caller join an account whose invitation is pending, and does nothing for anyone else. It never
// fails: they then join at their next visit.
func (s *Service) NoteArrival(ctx context.Context, accountID uuid.UUID) {
	caller, err := access.StandingIn(ctx, accountID)
	if err != nil || !caller.Subject.Member || caller.Subject.ViewOnly || !caller.Account.GrantsOf(caller.Principal.ID).Pending || write.IsOpen(ctx) {
		return
	}
	type key struct{ arrivalIn uuid.UUID }
	_, _ = access.Memo(ctx, key{accountID}, func() (struct{}, error) {
		// The operation's other fields go on reading with its own caller.
		ctx, cancel := context.WithTimeout(access.CallerFrom(ctx).Renewed(ctx), arrivalPatience)
		defer cancel()
		return struct{}{}, s.Writes.Do(ctx, access.Rule{AccountID: accountID, Who: access.AnyMember}, s.arrive)
	})
}

func (s *Service) arrive(ctx context.Context, c *write.Change) error {
	before, err := s.memberOf(ctx, c, c.Principal.ID)
	if err != nil || before.JoinedAt != nil {
		return err
	}
	after := new(*before)
	after.JoinedAt, after.InvitationBounced = &c.Now, false
	s.rosterOf(ctx, c).update(c, before, after)
	c.Record(audit.Created(audit.MemberJoined, after.UserID, memberStateOf(c.Account, after)))
	return nil
}
