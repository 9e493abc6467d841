package transport

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"slices"

	"github.com/google/uuid"

	"tenantry/internal/api/engine"
	"tenantry/internal/api/idempotency"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
)

// ReplayedHeader marks an answer that was kept from an earlier request.
const ReplayedHeader = "Idempotent-Replayed"

// digest identifies what a request asks for, however its JSON was spaced or ordered and its parts divided.
func (in incoming) digest() []byte {
	hash := sha256.New()
	encoder := json.NewEncoder(hash) // decoded JSON always encodes
	_ = encoder.Encode(in.isArray)
	for _, params := range in.operations {
		_ = encoder.Encode(engine.Params{Query: params.DocumentHash(), OperationName: params.OperationName, Variables: params.Variables})
	}
	for _, file := range in.files {
		_ = encoder.Encode(file.paths)
		_ = encoder.Encode(sha256.Sum256(file.content))
	}
	return hash.Sum(nil)
}

func (b *batch) writes() bool {
	return slices.ContainsFunc(b.items, func(item prepared) bool { return item.operation != nil && item.operation.Writes() })
}

// accountsKept lists the accounts that the batch names and does not leave or delete.
func (b *batch) accountsKept() (kept []uuid.UUID) {
	var gone []uuid.UUID
	for _, item := range b.items {
		if item.operation != nil {
			named, givenUp := item.operation.NamedAccounts()
			kept, gone = append(kept, named...), append(gone, givenUp...)
		}
	}
	return slices.DeleteFunc(kept, func(id uuid.UUID) bool { return slices.Contains(gone, id) })
}

// serveOnce answers a request that has an Idempotency-Key.
func (h *Handler) serveOnce(ctx context.Context, out reply, b *batch, key string) {
	// A client that gives up is about to retry, and then wants this run's answer.
	ctx = context.WithoutCancel(ctx)
	answer, replayed, err := h.once(ctx, b, key)
	if err != nil {
		out.refuse(h.Engine.Refuse(ctx, err))
		return
	}
	if replayed {
		out.w.Header().Set(ReplayedHeader, "true")
	}
	out.answer(answer)
}

func (h *Handler) once(ctx context.Context, b *batch, key string) (answer []byte, replayed bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, h.Config.RequestTimeout)
	defer cancel()
	ticket, err := h.Idempotency.Ticket(b.token, key, b.digest)
	if err != nil {
		return nil, false, err
	}
	run := h.runClaimed
	if only := b.items[0].operation; len(b.items) == 1 && only.Indivisible() {
		run = h.runIndivisible
	}
	for {
		// Keys belong to a credential. A visitor has none, and a revoked one gets no replay.
		caller, err := access.CallerFrom(h.Access.WithCaller(ctx, b.token)).Principal(ctx)
		if fault.Is(err, fault.Unauthenticated) {
			return b.encode(h.run(ctx, b)), false, nil
		}
		if err != nil {
			return nil, false, err
		}
		first, err := ticket.FirstAnswer(ctx)
		if err != nil {
			return nil, false, err
		}
		if first != nil {
			answer, replayed := h.replay(ctx, b, first)
			return answer, replayed, nil
		}
		noting, grounds := access.WithGrounds(ctx, caller)
		if answer, err := run(noting, b, receipt{ticket, b, grounds}); !errors.Is(err, idempotency.ErrTaken) {
			return answer, false, err
		}
	}
}

// replay returns the first answer. A caller who has lost the right to it gets their refusal for every step instead.
func (h *Handler) replay(ctx context.Context, b *batch, first *idempotency.Answer) (answer []byte, replayed bool) {
	ctx = h.Access.WithCaller(ctx, b.token)
	if first.Grounds == nil {
		first.Grounds = access.MembershipGrounds(b.accountsKept())
	}
	refusal := access.CheckGrounds(ctx, first.Grounds)
	if refusal == nil {
		return first.Body, true
	}
	return b.encode(b.each(func(op *engine.Operation) engine.Response { return h.Engine.TurnDown(ctx, op, refusal) })), false
}

// receipt keeps the answer to a batch under its key.
type receipt struct {
	*idempotency.Ticket
	batch   *batch
	grounds *access.Grounds
}

// Keep claims the key only now, so that twins wait for each other by their tree's turn and hold no connection. The
// later one is stopped by Verify, or else undone here.
func (r receipt) Keep(ctx context.Context, response engine.Response) error {
	return r.claimAndKeep(store.Unheld(ctx), r.batch.encode([]engine.Response{response}))
}

func (r receipt) claimAndKeep(ctx context.Context, body []byte) error {
	if err := r.Claim(ctx); err != nil {
		return err
	}
	return r.keep(ctx, body)
}

// keep needs a transaction, and a caller who sees what the request did.
func (r receipt) keep(ctx context.Context, body []byte) error {
	grounds, err := r.grounds.Encode(ctx)
	if err != nil {
		return err
	}
	return r.Ticket.Keep(ctx, idempotency.Answer{Body: body, Grounds: grounds}, r.grounds.Concerns())
}

// runIndivisible commits the record with the change, so a crash leaves both or neither.
func (h *Handler) runIndivisible(ctx context.Context, b *batch, r receipt) ([]byte, error) {
	response, err := h.Engine.ExecuteInUnit(h.Access.WithCaller(ctx, b.token), b.items[0].operation, r)
	if err != nil {
		return nil, err
	}
	responses := []engine.Response{response}
	answer := b.encode(responses)
	if response.Changed || worthRetrying(responses) {
		return answer, nil
	}
	// A refusal is kept too. If a twin has taken the key, its answer is the first.
	return answer, h.Idempotency.DB.InTx(h.Access.WithCaller(ctx, b.token), func(ctx context.Context) error { return r.claimAndKeep(ctx, answer) })
}

// runClaimed commits the claim before a request that takes several transactions, so a crash never makes it run twice.
func (h *Handler) runClaimed(ctx context.Context, b *batch, r receipt) ([]byte, error) {
	if err := h.Idempotency.DB.InTx(ctx, r.Claim); err != nil {
		return nil, err
	}
	responses := h.run(ctx, b)
	answer := b.encode(responses)

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), h.Config.ClientTimeout) // the run may have used all its time
	defer cancel()
	err := h.Idempotency.DB.InTx(h.Access.WithCaller(ctx, b.token), func(ctx context.Context) error {
		if worthRetrying(responses) {
			return r.Release(ctx)
		}
		return r.keep(ctx, answer)
	})
	if err != nil {
		_ = h.Engine.Refuse(ctx, err) // for the log: this caller still gets the answer, and a retry finds the bare claim
	}
	return answer, nil
}

// worthRetrying reports whether a request changed nothing and met a failure that may pass.
func worthRetrying(responses []engine.Response) bool {
	return !slices.ContainsFunc(responses, func(r engine.Response) bool { return r.Changed }) &&
		slices.ContainsFunc(responses, func(r engine.Response) bool {
			return engine.HasCode(r.Errors, fault.Unavailable, fault.Internal, fault.RateLimited)
		})
}
