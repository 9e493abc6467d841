package model

import (
	"context"

	"github.com/google/uuid"
)

// Mentions are the people whom the steps of a batch name, as they were sent. They are only a hint, by which the first
// step that looks someone up can do so for all.
type Mentions struct {
	Emails  []string
	UserIDs []uuid.UUID
}

type mentionsKey struct{}

// WithMentions starts a batch. list is called only if a step asks.
func WithMentions(ctx context.Context, list func() Mentions) context.Context {
	return context.WithValue(ctx, mentionsKey{}, list)
}

// MentionsOf returns the batch's mentions, and none outside a batch.
func MentionsOf(ctx context.Context) Mentions {
	if list, ok := ctx.Value(mentionsKey{}).(func() Mentions); ok {
		return list()
	}
	return Mentions{}
}
