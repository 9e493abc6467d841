package members

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// maxChanges is the most that one membersApply takes.
const maxChanges = 2000

var changeWording = Wording{Field: "changes", Opening: "Nothing was changed.", Line: "Change", Lines: "changes"}

// Apply makes a list of changes to members, in order: all or none.
func (s *Service) Apply(ctx context.Context, in model.MembersApplyInput) (*model.ImportReport, error) {
	ctx, err := s.SignIn.LeadingTo(ctx, in.Redirect)
	if err != nil {
		return nil, err
	}
	if len(in.Changes) > maxChanges {
		return nil, fault.New(fault.TooLarge, "changes holds at most %d items, not %d. Send the rest in another request.", maxChanges, len(in.Changes)).On("changes")
	}
	var emails []string
	var userIDs []uuid.UUID
	wishes, malformed := make([]*Wish, len(in.Changes)), make([]error, len(in.Changes))
	for i, change := range in.Changes {
		switch wishes[i], malformed[i] = s.wishOf(in, *change); {
		case malformed[i] != nil:
		case change.UserID != nil:
			userIDs = append(userIDs, *change.UserID)
		default:
			emails = append(emails, *wishes[i].Email)
		}
	}
	rule := access.Rule{AccountID: in.AccountID, Who: access.AnyMember}
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.ImportReport, error) {
		run, err := s.StartRun(ctx, c, emails, userIDs)
		if err != nil {
			return nil, err
		}
		var report Report
		for i, wish := range wishes {
			err := malformed[i]
			if err == nil {
				err = run.grantAndReport(ctx, wish, i+1, &report)
			}
			if err == nil {
				continue
			}
			if goOn, err := report.Refuse(i+1, err); err != nil {
				return nil, err
			} else if !goOn {
				break
			}
		}
		return report.Result(changeWording)
	})
}

// grantAndReport shows an address that was not sent only to a caller who could learn it by another way.
func (r *Run) grantAndReport(ctx context.Context, w *Wish, line int, report *Report) error {
	email := model.OrZero(w.Email)
	if w.Email == nil {
		member, err := r.find(ctx, w)
		if err != nil {
			return err
		}
		caller := r.change.Unrestricted()
		if member != nil && (caller.Allows(authz.UpdateUsers) || mayQuery(caller, member, nil)) {
			email = member.Edges.User.Email
		}
	}
	row, userID, err := r.Row(ctx, w)
	if err == nil {
		row.Line, row.Email = line, email
		report.Add(row, userID)
	}
	return err
}

// wishOf checks all of a change that needs no look-up.
func (s *Service) wishOf(in model.MembersApplyInput, change model.MemberChange) (_ *Wish, err error) {
	accountID, w := in.AccountID, &Wish{MemberChange: change, Notify: model.OrZero(in.Notify)}
	if w.RoleID, err = s.roleGiven(accountID, w.RoleID, w.RoleKey); err != nil {
		return nil, err
	}
	if w.ApplicationRoleID, err = s.Access.Catalog.RoleNamed("applicationRole", accountID, w.ApplicationRoleID, w.ApplicationRoleKey); err != nil {
		return nil, err
	}
	unseats := model.OrZero(w.RemoveFromApplication)
	switch {
	case (w.UserID == nil) == (w.Email == nil):
		return nil, fault.Invalid("userId", "Name the person by either userId or email.")
	case model.OrZero(w.Remove) && (w.hasProfile() || w.hasStanding() || w.ApplicationID != nil || w.ApplicationRoleID != nil || w.GroupID != nil || unseats):
		return nil, fault.Invalid("remove", "A change that removes someone from the account can say nothing else about them.")
	case w.ApplicationID == nil && (w.ApplicationRoleID != nil || unseats):
		return nil, fault.Invalid("applicationId", "applicationRoleId, applicationRoleKey and removeFromApplication need an applicationId.")
	case w.RoleExpiresAt.Value() != nil && w.RoleID.Value() == nil && w.GroupID == nil && (w.ApplicationID == nil || unseats):
		return nil, errEndOfNothing()
	case unseats && w.ApplicationRoleID != nil:
		return nil, fault.Invalid("removeFromApplication", "Give either applicationRoleId or removeFromApplication.")
	}
	if w.Email != nil {
		to, err := valid.PastedEmail(*w.Email)
		if err != nil {
			return nil, err
		}
		w.Email = &to.Email
		if to.Name != "" {
			w.IfNew = func(w *Wish) error {
				if w.FirstName.Value() == nil && w.LastName.Value() == nil {
					first, last := valid.SplitName(to.Name)
					w.FirstName, w.LastName = graphql.OmittableOf(&first), graphql.OmittableOf(&last)
				}
				return nil
			}
		}
	}
	profile, err := Profile{w.FirstName.Value(), w.LastName.Value(), w.Phone.Value()}.Normalised()
	w.FirstName, w.LastName, w.Phone = ifSet(w.FirstName, profile.FirstName), ifSet(w.LastName, profile.LastName), ifSet(w.Phone, profile.Phone)
	if model.OrZero(in.KeepExisting) {
		w.keepExisting()
	}
	return w, err
}

func ifSet(given graphql.Omittable[*string], normalised *string) graphql.Omittable[*string] {
	if given.IsSet() {
		return graphql.OmittableOf(normalised)
	}
	return given
}
