package members

import (
	"context"

	"tenantry/ent"
	"tenantry/ent/membership"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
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

// profileMutation is an update of a user or of a membership.
type profileMutation interface {
	SetFirstName(string)
	SetLastName(string)
	SetPhone(string)
	ClearFirstName()
	ClearLastName()
	ClearPhone()
}

func (p Profile) writeTo(m profileMutation) {
	model.SetOrClear(p.FirstName, m.SetFirstName, m.ClearFirstName)
	model.SetOrClear(p.LastName, m.SetLastName, m.ClearLastName)
	model.SetOrClear(p.Phone, m.SetPhone, m.ClearPhone)
}

// Viewer returns the signed-in person.
func (s *Service) Viewer(ctx context.Context) (*ent.User, error) {
	person, err := access.SignedInPerson(ctx)
	if err != nil {
		return nil, err
	}
	return s.DB.User.Get(ctx, person.ID)
}

// UpdateViewer changes the signed-in person's own profile.
func (s *Service) UpdateViewer(ctx context.Context, in model.ViewerUpdateInput) (person *ent.User, err error) {
	err = s.Writes.Step(ctx, func(ctx context.Context) error {
		if person, err = s.Viewer(ctx); err != nil {
			return err
		}
		profile, err := Profile{
			model.OrCurrent(person.FirstName, in.FirstName), model.OrCurrent(person.LastName, in.LastName), model.OrCurrent(person.Phone, in.Phone),
		}.Normalised()
		if err != nil {
			return err
		}
		update := s.DB.User.UpdateOneID(person.ID)
		profile.writeTo(update.Mutation())
		if person, err = update.Save(ctx); err != nil {
			return err
		}

		ctx = store.AcrossAccounts(ctx, "a person's own name sorts them wherever an account has entered none")
		err = s.DB.Membership.Update().Where(membership.UserID(person.ID), membership.FirstNameIsNil()).
			SetSortFirstName(valid.SortKey(model.OrZero(person.FirstName))).Exec(ctx)
		if err != nil {
			return err
		}
		return s.DB.Membership.Update().Where(membership.UserID(person.ID), membership.LastNameIsNil()).
			SetSortLastName(valid.SortKey(model.OrZero(person.LastName))).Exec(ctx)
	})
	return person, err
}
