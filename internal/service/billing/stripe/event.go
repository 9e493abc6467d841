package stripe

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/stripe/stripe-go/v85/webhook"

	"tenantry/internal/base/fault"
)

// Secrets are the signing secrets of the webhook endpoint.
type Secrets []string

// NewSecrets leaves out blank secrets, which the library would accept as keys.
func NewSecrets(given []string) (secrets Secrets) {
	for _, secret := range given {
		if secret = strings.TrimSpace(secret); secret != "" {
			secrets = append(secrets, secret)
		}
	}
	return secrets
}

// CustomerOf verifies an event and returns the customer that it is about, or "". It reads nothing else, so the
// event's API version does not matter.
func (s Secrets) CustomerOf(body []byte, signature string) (string, error) {
	if len(s) == 0 {
		return "", fault.New(fault.Unavailable, "Stripe's webhook is not configured: the server needs --stripe-webhook-secrets.")
	}
	if !slices.ContainsFunc(s, func(secret string) bool { return webhook.ValidatePayload(body, signature, secret) == nil }) {
		return "", fault.New(fault.BadInput, "Stripe-Signature is missing, is over five minutes old, or matches no secret.")
	}
	var event struct {
		Data struct {
			Object struct {
				Customer json.RawMessage `json:"customer"`
			} `json:"object"`
		} `json:"data"`
	}
	if err := json.Unmarshal(body, &event); err != nil {
		return "", fault.New(fault.BadInput, "The body is not a Stripe event.")
	}
	var customer struct {
		ID string `json:"id"`
	}
	if raw := event.Data.Object.Customer; json.Unmarshal(raw, &customer.ID) != nil {
		_ = json.Unmarshal(raw, &customer) // it may be the whole object; anything else names no customer
	}
	return customer.ID, nil
}
