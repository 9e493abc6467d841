package webhooks

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/predicate"
	"tenantry/ent/webhook"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/mail"
	"tenantry/internal/core/access"
	"tenantry/internal/core/write"
	"tenantry/internal/service/ownermail"
)

// maxFailingDays is how long a webhook may do nothing but fail.
const maxFailingDays = 5

// noteHealth keeps the start of a run of failures, and turns off a webhook whose receiver has gone.
func (s *Service) noteHealth(ctx context.Context, hook *ent.Webhook, result outcome) error {
	now, failed := s.Access.Now(), result.problem != ""
	update := s.DB.Webhook.Update().Where(webhook.ID(hook.ID), webhook.URL(hook.URL))
	switch {
	case result.status == http.StatusGone:
		return s.giveUp(ctx, hook, "Its receiver answered 410, which says that it has gone for good.")
	case failed && hook.FailingSince == nil:
		return s.DB.InTxAside(ctx, hook.AccountID, update.Where(webhook.FailingSinceIsNil()).SetFailingSince(now).Exec)
	case failed && now.Sub(*hook.FailingSince) >= maxFailingDays*24*time.Hour:
		return s.giveUp(ctx, hook, fmt.Sprintf("Every delivery for %d days has failed. %s", maxFailingDays, result.problem))
	case !failed && hook.FailingSince != nil:
		return s.DB.InTxAside(ctx, hook.AccountID, update.ClearFailingSince().Exec)
	default:
		return nil
	}
}

// giveUp turns a webhook off and tells the Owner or the log, unless it has been turned off or pointed elsewhere since.
func (s *Service) giveUp(ctx context.Context, gone *ent.Webhook, why string) error {
	rule := access.Rule{AccountID: gone.AccountID, Who: access.OperatorOnly}
	err := s.change(s.Access.AsSystem(ctx, "Webhooks"), rule, func(ctx context.Context, c *write.Change) error {
		if n, err := s.turnOff(ctx, c, webhook.ID(gone.ID), webhook.URL(gone.URL)); n == 0 || err != nil {
			return err
		}
		receiver, _ := url.Parse(gone.URL) // it was checked when it was saved. Its path may hold a secret.
		if s.isPlatform() {
			s.Log.ErrorContext(ctx, "turning a platform webhook off", "webhook", gone.ID, "host", receiver.Host, "reason", why)
			return nil
		}
		return s.Queue.Enqueue(ctx, ownermail.Job{AccountID: c.AccountID, Message: mail.Message{
			Template: mail.WebhookOff, Link: s.Home, Facts: mail.Facts{"Account": c.Account.Account.Name, "Host": receiver.Host, "Reason": why},
		}})
	})
	if fault.Is(err, fault.NotFound) {
		return nil
	}
	return err
}

// of matches the webhooks that a person made, or last gave a URL, a secret or a header, by themselves or through a key.
func of(userID uuid.UUID) predicate.Webhook {
	return webhook.Or(webhook.CreatedBy(userID), webhook.AimedBy(userID), webhook.RotatedBy(userID), webhook.AuthorizedBy(userID))
}

// TurnOffAllOf turns off a person's webhooks as part of a change that has been authorised.
func (s *Service) TurnOffAllOf(ctx context.Context, c *write.Change, userID uuid.UUID) error {
	_, err := s.turnOff(ctx, c, of(userID))
	return err
}

// AllOf lists a person's webhooks, on or off, in the accounts that ctx reaches. The platform's are nobody's.
func (s *Service) AllOf(ctx context.Context, userID uuid.UUID) ([]*ent.Webhook, error) {
	return s.DB.Webhook.Query().Where(of(userID), webhook.AccountIDNotNil()).Order(webhook.ByID()).All(ctx)
}

// AnyOf reports whether a person has a webhook that is on.
func (s *Service) AnyOf(ctx context.Context, userID uuid.UUID) (bool, error) {
	return s.DB.Webhook.Query().Where(of(userID), webhook.Enabled(true)).Exist(ctx)
}

func (s *Service) turnOff(ctx context.Context, c *write.Change, which ...predicate.Webhook) (int, error) {
	rows, err := s.DB.Webhook.Query().Where(which...).Where(webhook.Enabled(true)).Order(webhook.ByID()).All(ctx)
	for _, row := range rows {
		if _, err := save(ctx, c, row, s.DB.Webhook.UpdateOne(row).SetEnabled(false)); err != nil {
			return 0, err
		}
	}
	return len(rows), err
}
