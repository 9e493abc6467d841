package signin

import (
	"cmp"
	"context"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/ent/membership"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
)

// FindUsers returns the user of each normalised address that has one, whichever way its domain is spelled. Where
// release 1 made a user for each spelling, each keeps their own. Those whom the open unit has created count.
func FindUsers(ctx context.Context, db *store.DB, emails ...string) (map[string]*ent.User, error) {
	var spellings []string
	for _, email := range emails {
		spellings = append(spellings, valid.Spellings(email)...)
	}
	rows, err := db.User.Query().Where(user.EmailIn(spellings...)).All(store.Unheld(ctx))
	stored, found := make(map[string]*ent.User, len(rows)), make(map[string]*ent.User, len(rows))
	for _, row := range rows {
		stored[row.Email] = row
	}
	for _, email := range emails {
		person := write.UsersOf(ctx).Created(valid.ReadableEmail(email))
		for _, spelling := range valid.Spellings(email) {
			person = cmp.Or(person, stored[spelling])
		}
		if person != nil {
			found[email] = person
		}
	}
	return found, err
}

// FindUser is FindUsers for one address. It returns nil if there is no such user.
func FindUser(ctx context.Context, db *store.DB, email string) (*ent.User, error) {
	found, err := FindUsers(ctx, db, email)
	return found[email], err
}

// signUp stores a new user for an address that FindUser does not know, or returns the one that a concurrent twin has
// just made. All spellings are stored as one, so the unique index decides that race. It needs a transaction.
func (s *Service) signUp(ctx context.Context, newcomer ent.User) (*ent.User, error) {
	id, email := write.NewID(), valid.ReadableEmail(newcomer.Email)
	row := s.DB.User.Create().SetID(id).SetCreatedAt(s.Now()).SetEmail(email).
		SetNillableFirstName(newcomer.FirstName).SetNillableLastName(newcomer.LastName)
	if err := s.DB.User.CreateBulk(row).OnConflictColumns(user.FieldEmail).DoNothing().Exec(ctx); err != nil {
		return nil, err
	}
	person, err := s.DB.User.Query().Where(user.Email(email)).Only(ctx)
	if err != nil || person.ID != id {
		return person, err
	}
	return person, s.Writes.RecordOwn(ctx, person, audit.Created(audit.UserCreated, id, audit.StateOf(person)))
}

func (s *Service) isOpen() bool { return s.Config.Signup == "open" }

// admit returns the user for an address that its owner has just proved, creating them with these names if sign-up is open.
func (s *Service) admit(ctx context.Context, proved ent.User) (*ent.User, error) {
	person, err := FindUser(ctx, s.DB, proved.Email)
	if person != nil || err != nil {
		return person, err
	}
	if err := s.RequireWelcome(ctx, nil); err != nil {
		return nil, err
	}
	return s.signUp(ctx, proved)
}

// RequireWelcome returns FORBIDDEN, where sign-up is by invitation only, for a stranger: an address with no user, or
// someone who was only ever invited, has no membership left and is not on the staff.
func (s *Service) RequireWelcome(ctx context.Context, person *ent.User) error {
	if s.isOpen() || (person != nil && !person.InvitedOnly) {
		return nil
	}
	if person != nil {
		isMember, err := s.DB.Membership.Query().Where(membership.UserID(person.ID)).
			Exist(store.AcrossAccounts(ctx, "any membership lets a person in"))
		if isMember || err != nil {
			return err
		}
		if isStaff, err := s.DB.Credential.Query().Where(credential.ID(person.ID)).Exist(ctx); isStaff || err != nil {
			return err
		}
	}
	return fault.New(fault.Forbidden, "Sign-up is by invitation only.")
}
