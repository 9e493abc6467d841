// Package staff names the vendor's own people, and has what only they do that belongs to no other subject: viewing an
// account as one of its members, and reading which mail has failed.
package staff

import (
	"context"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/credential"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/jobs"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/write"
	"tenantry/internal/service/signin"
)

// command is who adds and removes staff.
var command = access.Actor{Kind: access.System, Name: "Command line"}

// Add puts a person on the staff, from their next request on. An address that has no user gets one, who may sign in
// even where that takes an invitation.
func Add(ctx context.Context, db *store.DB, writes *write.Path, rawEmail string) (added bool, err error) {
	to, err := valid.PastedEmail(rawEmail)
	if err != nil {
		return false, err
	}
	err = db.InTx(ctx, func(ctx context.Context) error {
		person, err := userFor(ctx, db, writes, to.Email)
		if err != nil {
			return err
		}
		if isStaff, err := Has(ctx, db, person.ID); isStaff || err != nil {
			return err
		}
		_, hash := access.NewSecret("") // of a token that nobody is given
		if err := db.Credential.Create().SetID(person.ID).SetCreatedAt(time.Now()).SetKind(credential.KindStaff).SetHash(hash).SetName("").Exec(ctx); err != nil {
			return err
		}
		added = true
		return writes.RecordOnUser(ctx, command, audit.Created(audit.UserStaffAdded, person.ID, audit.StateOf(person)))
	})
	return added, err
}

func userFor(ctx context.Context, db *store.DB, writes *write.Path, email string) (*ent.User, error) {
	person, err := signin.FindUser(ctx, db, email)
	if err != nil {
		return nil, err
	}
	if person != nil {
		// The lock keeps the address theirs until the commit.
		locked, err := db.User.Update().Where(user.ID(person.ID), user.Email(person.Email), user.Ending(false)).AddTrialsOpened(0).Save(ctx)
		if err == nil && locked == 0 {
			err = fault.New(fault.Conflict, "The user of %s is being changed or erased. Try again in a minute.", email)
		}
		return person, err
	}
	if person, err = db.User.Create().SetCreatedAt(time.Now()).SetEmail(valid.ReadableEmail(email)).SetInvitedOnly(true).Save(ctx); err != nil {
		return nil, err
	}
	return person, writes.RecordOnUser(ctx, command, audit.Created(audit.UserCreated, person.ID, audit.StateOf(person)))
}

// Remove takes a person off the staff, from their next request on. They stay signed in.
func Remove(ctx context.Context, db *store.DB, writes *write.Path, rawEmail string) error {
	to, err := valid.PastedEmail(rawEmail)
	if err != nil {
		return err
	}
	return db.InTx(ctx, func(ctx context.Context) error {
		person, err := signin.FindUser(ctx, db, to.Email)
		var removed bool
		if person != nil {
			removed, err = Strike(ctx, db, writes, command, person)
		}
		if err == nil && !removed {
			return fault.New(fault.NotFound, "%s is not on the staff.", to.Email)
		}
		return err
	})
}

// Strike takes a person off the staff, if they are on it, and ends their view-as sessions. It needs a transaction.
func Strike(ctx context.Context, db *store.DB, writes *write.Path, actor access.Actor, person *ent.User) (removed bool, err error) {
	if deleted, err := db.Credential.Delete().Where(credential.ID(person.ID)).Exec(ctx); err != nil || deleted == 0 {
		return false, err
	}
	return true, writes.RecordOnUser(ctx, actor, audit.Deleted(audit.UserStaffRemoved, person.ID, audit.StateOf(person)))
}

// Has reports whether a person is on the staff.
func Has(ctx context.Context, db *store.DB, userID uuid.UUID) (bool, error) {
	return db.Credential.Query().Where(credential.ID(userID)).Exist(ctx)
}

// List returns the people on the staff, by address.
func List(ctx context.Context, db *store.DB) ([]*ent.User, error) {
	ids, err := db.Credential.Query().Where(credential.KindEQ(credential.KindStaff)).IDs(ctx)
	if err != nil {
		return nil, err
	}
	return db.User.Query().Where(user.IDIn(ids...)).Order(user.ByEmail()).All(ctx)
}

// Service runs the use cases that come through the API.
type Service struct {
	DB     *store.DB
	Writes *write.Path
	Queue  *jobs.Queue
}

// Has reports whether a person is on the staff. It decides nothing about the caller.
func (s *Service) Has(ctx context.Context, userID uuid.UUID) (bool, error) {
	return Has(ctx, s.DB, userID)
}
