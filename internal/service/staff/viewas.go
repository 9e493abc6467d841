package staff

import (
	"context"
	"time"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// viewLifetime is how long staff can view as someone.
const viewLifetime = 30 * time.Minute

type view struct {
	Email     string    `json:"email"`
	Reason    string    `json:"reason"`
	ExpiresAt time.Time `json:"expiresAt"`
}

// ViewAs starts a session that reads one account as one of its members. It ends early with the staff key that asked, or
// when the person who asked signs out or leaves the staff.
func (s *Service) ViewAs(ctx context.Context, in model.ViewAsInput) (*model.Session, error) {
	rule := access.Rule{AccountID: in.AccountID, Who: access.StaffOnly}
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.Session, error) {
		reason, err := valid.Name("reason", in.Reason)
		if err != nil {
			return nil, err
		}
		if _, isMember := c.Account.Member(in.UserID); !isMember {
			return nil, fault.Missing("member").On("userId")
		}
		person, err := s.DB.User.Get(ctx, in.UserID)
		if err != nil {
			return nil, err
		}
		token, hash := access.NewSecret("tnt_v_")
		session := &model.Session{Token: token, ExpiresAt: c.Now.Add(viewLifetime), User: person}
		c.Record(audit.Created(audit.MemberViewedAs, person.ID, view{person.Email, reason, session.ExpiresAt}))
		// A staff key's row, and the row that makes a person staff, each have the principal's id.
		err = s.DB.Credential.Create().SetCreatedAt(c.Now).SetKind(credential.KindViewAs).SetHash(hash).SetName(c.Principal.Name).
			SetUserID(person.ID).SetKeyAccountID(c.AccountID).SetSessionID(c.Principal.ID).SetExpiresAt(session.ExpiresAt).Exec(ctx)
		if ent.IsConstraintError(err) {
			return nil, write.Overtaken() // they have just been taken off the staff
		}
		return session, err
	})
}
