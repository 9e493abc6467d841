// Package audit names the changes that the audit log records, and holds the form of an entry.
package audit

import (
	"encoding/json"

	"github.com/google/uuid"

	"tenantry/internal/core/authz"
)

// Entry is one change, before the write path adds who made it and when.
type Entry struct {
	Action   Action
	TargetID uuid.UUID
	// Before and After are JSON; nil for an object that was created, or deleted.
	Before, After *string
}

// Changed describes an object that went from one state to another. A state holds plain data and no secret.
func Changed[T any](action Action, targetID uuid.UUID, before, after T) Entry {
	return Entry{action, targetID, encode(before), encode(after)}
}

// Created describes a new object.
func Created[T any](action Action, targetID uuid.UUID, after T) Entry {
	return Entry{Action: action, TargetID: targetID, After: encode(after)}
}

// Deleted describes an object that is gone.
func Deleted[T any](action Action, targetID uuid.UUID, before T) Entry {
	return Entry{Action: action, TargetID: targetID, Before: encode(before)}
}

// RoleRef names a role inside another object's state.
type RoleRef struct {
	ID   uuid.UUID `json:"id"`
	Name string    `json:"name"`
}

// RefOf returns a role's RoleRef, or nil for none.
func RefOf(r *authz.Role) *RoleRef {
	if r == nil {
		return nil
	}
	return &RoleRef{r.ID, r.Name}
}

// Unchanged reports whether the entry's object ended as it began.
func (e Entry) Unchanged() bool { return e.Before != nil && e.After != nil && *e.Before == *e.After }

func encode[T any](state T) *string {
	data, err := json.Marshal(state)
	if err != nil {
		panic(err) // plain data always encodes
	}
	return new(string(data))
}
