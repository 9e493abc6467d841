package write

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/audit"
)

// errOvertaken means that someone else took a unique value first, such as the address of one of a unit's new users, or
// deleted a user whom it had found. Running it again finds things as they now are.
var errOvertaken = errors.New("write: another transaction came first")

// Overtaken returns the error that has a unit run again. A step of a batch reports it as UNAVAILABLE.
func Overtaken() error { return fault.Down("The database", errOvertaken) }

// Users holds a unit's writes to users, who belong to no tree. A lock on one, or on a new address, would hold up other
// trees for as long as the unit's later steps run, so the unit settles them only as it commits.
//
// Until then, a new user whom a statement must see is stored with their id in place of their address. Reads through
// Ent show every user as they will be.
type Users struct {
	created []*ent.User
	// stored is how many of created are in the table.
	stored  int
	byEmail map[string]*ent.User
	byID    map[uuid.UUID]*ent.User
	// original and edited are the caller's own row, once they have changed it.
	original, edited *ent.User
}

// UsersOf returns the users of the context's unit. Outside one it returns nil, which has none.
func UsersOf(ctx context.Context) *Users {
	if u := unitOf(ctx); u != nil {
		return u.users
	}
	return nil
}

// Create adds a user whose address is in its readable spelling and belongs to nobody.
func (us *Users) Create(person *ent.User) {
	us.created, us.byEmail[person.Email], us.byID[person.ID] = append(us.created, person), person, person
}

// Created returns the user that the unit has created for an address in its readable spelling, or nil.
func (us *Users) Created(email string) *ent.User {
	if us == nil {
		return nil
	}
	return us.byEmail[email]
}

// EditCaller changes the names and phone of the person who is calling.
func (us *Users) EditCaller(before, after *ent.User) {
	us.original, us.edited = cmp.Or(us.original, before), after
}

// Tables implements store.Holder.
func (*Users) Tables() []string { return []string{user.Table} }

// Forget implements store.Holder. It keeps everything, since the table lacks the addresses.
func (*Users) Forget() {}

// Flush stores the new users without their addresses. Rows that refer to them may follow.
func (us *Users) Flush(ctx context.Context) error {
	var rows []*ent.User
	for _, person := range us.created[us.stored:] {
		rows = append(rows, unsettled(person))
	}
	us.stored = len(us.created)
	return store.InsertAll(ctx, rows...)
}

func unsettled(person *ent.User) *ent.User {
	row := *person
	row.Email, row.ExternalID = person.ID.String(), nil
	return &row
}

// undoAfter drops all but the first n new users, whose step has been rolled back.
func (us *Users) undoAfter(n int) {
	for _, person := range us.created[n:] {
		delete(us.byEmail, person.Email)
		delete(us.byID, person.ID)
	}
	us.created, us.stored = us.created[:n], min(us.stored, n)
}

// settle takes the addresses, in one order so that two units do not wait for each other, and writes the caller's edit.
func (us *Users) settle(ctx context.Context, p *Path) error {
	if us.stored > 0 {
		// All then take their address by one statement.
		if err := us.Flush(ctx); err != nil {
			return err
		}
	}
	slices.SortFunc(us.created, func(a, b *ent.User) int { return cmp.Compare(a.Email, b.Email) })
	var rows store.Rows[ent.User]
	var err error
	for _, person := range us.created {
		if us.stored > 0 {
			err = cmp.Or(err, rows.Update(ctx, unsettled(person), person))
		} else {
			err = cmp.Or(err, rows.Insert(ctx, person))
		}
	}
	if err = cmp.Or(err, rows.Flush(ctx)); store.LostRace(err) {
		return Overtaken()
	}
	if us.stored = len(us.created); err != nil || us.edited == nil {
		return err
	}
	original, edited := us.original, us.edited
	us.original, us.edited = nil, nil
	if err := cmp.Or(rows.Update(ctx, original, edited), rows.Flush(ctx)); err != nil {
		return err
	}
	return p.RecordOwn(ctx, edited, audit.Changed(audit.UserUpdated, edited.ID, audit.StateOf(original), audit.StateOf(edited)))
}

func showUnsettledUsers(db *store.DB) {
	db.User.Intercept(ent.InterceptFunc(func(next ent.Querier) ent.Querier {
		return ent.QuerierFunc(func(ctx context.Context, query ent.Query) (ent.Value, error) {
			value, err := next.Query(ctx, query)
			if us := UsersOf(ctx); us != nil {
				people, _ := value.([]*ent.User)
				for _, person := range people {
					us.show(person)
				}
			}
			return value, err
		})
	}))
}

func (us *Users) show(read *ent.User) {
	if created := us.byID[read.ID]; created != nil {
		read.Email, read.ExternalID = created.Email, created.ExternalID
	}
	if own := us.edited; own != nil && own.ID == read.ID {
		read.FirstName, read.LastName, read.Phone = own.FirstName, own.LastName, own.Phone
	}
}
