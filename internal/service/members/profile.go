package members

import (
	"cmp"
	"context"

	"tenantry/ent"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

// Profile is a person's names and phone: their own, or the ones that an account entered about them.
type Profile struct {
	FirstName *string `json:"firstName"`
	LastName  *string `json:"lastName"`
	Phone     *string `json:"phone"`
}

// Normalised checks the profile. Blank parts become nil.
func (p Profile) Normalised() (_ Profile, err error) {
	if p.FirstName, err = valid.OptionalName("firstName", p.FirstName); err != nil {
		return p, err
	}
	if p.LastName, err = valid.OptionalName("lastName", p.LastName); err != nil {
		return p, err
	}
	p.Phone, err = valid.Phone(p.Phone)
	return p, err
}

// enterIn makes it what an account has entered about a member, whose row has its user.
func (p Profile) enterIn(row *ent.Membership) {
	row.FirstName, row.LastName, row.Phone = p.FirstName, p.LastName, p.Phone
	row.SortFirstName = valid.SortKey(model.OrZero(cmp.Or(p.FirstName, row.Edges.User.FirstName)))
	row.SortLastName = valid.SortKey(model.OrZero(cmp.Or(p.LastName, row.Edges.User.LastName)))
}

// Viewer returns the signed-in person.
func (s *Service) Viewer(ctx context.Context) (*ent.User, error) {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return nil, err
	}
	return s.DB.User.Get(ctx, person.ID)
}

// UpdateViewer changes the signed-in person's own profile. Their row and their memberships of other trees are written
// only as the unit commits.
func (s *Service) UpdateViewer(ctx context.Context, in model.ViewerUpdateInput) (person *ent.User, err error) {
	err = s.Writes.Step(ctx, func(ctx context.Context) error {
		before, err := s.Viewer(ctx)
		if err != nil {
			return err
		}
		profile, err := Profile{
			model.OrCurrent(before.FirstName, in.FirstName), model.OrCurrent(before.LastName, in.LastName), model.OrCurrent(before.Phone, in.Phone),
		}.Normalised()
		if err != nil {
			return err
		}
		person = new(*before)
		person.FirstName, person.LastName, person.Phone = profile.FirstName, profile.LastName, profile.Phone
		write.UsersOf(ctx).EditCaller(before, person)
		write.AtCommit(ctx, "resort", func(ctx context.Context) error { return s.resortEverywhere(ctx, before.ID) })
		return write.InLockedTree(ctx, "resort", func(ctx context.Context) error {
			_, err := s.resort(ctx, before.ID)
			return err
		})
	})
	return person, err
}
