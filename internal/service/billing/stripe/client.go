// Package stripe is all that Tenantry says to Stripe and hears from it, in Tenantry's own terms.
package stripe

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
	sdk "github.com/stripe/stripe-go/v85"

	"tenantry/internal/base/fault"
)

// Config holds the settings of payment.
type Config struct {
	StripeSecretKey      string        `help:"Stripe's secret or restricted API key. Without one, nothing can be bought." placeholder:"KEY"`
	StripeWebhookSecrets []string      `help:"Signing secrets of /webhooks/stripe, separated by commas. An event may match any." placeholder:"SECRET"`
	StripeURL            string        `name:"stripe-url" help:"Base URL of Stripe's API, for a proxy or a stand-in." default:"https://api.stripe.com"`
	StripeSyncInterval   time.Duration `help:"How often each customer is read from Stripe, in case an event was missed." default:"6h"`
}

// Client calls Stripe. Its errors are refusals, whose cause is for the log.
type Client struct{ api *sdk.Client }

// NewClient checks the settings. It returns nil without a secret key.
func NewClient(cfg Config) (*Client, error) {
	key := strings.TrimSpace(cfg.StripeSecretKey)
	base, err := url.Parse(cfg.StripeURL)
	switch {
	case key == "":
		return nil, nil
	case strings.HasPrefix(key, "pk_"):
		return nil, errors.New("--stripe-secret-key: this is the publishable key; the secret one starts with sk_ or rk_")
	case err != nil || (base.Scheme != "http" && base.Scheme != "https") || base.Host == "":
		return nil, errors.New("--stripe-url must be a URL that starts with https:// or http://")
	case cfg.StripeSyncInterval < time.Second:
		return nil, errors.New("--stripe-sync-interval must be at least 1s")
	}
	return &Client{sdk.NewClient(key, sdk.WithBackends(sdk.NewBackendsWithConfig(&sdk.BackendConfig{
		URL: new(strings.TrimSuffix(cfg.StripeURL, "/")), EnableTelemetry: new(false),
		HTTPClient: &http.Client{Timeout: 10 * time.Second}, LeveledLogger: &sdk.LeveledLogger{Level: sdk.LevelNull},
	})))}, nil
}

func down(err error) error {
	if err == nil {
		return nil
	}
	refusal := fault.Down("Stripe", err)
	if e, ok := errors.AsType[*sdk.Error](err); ok && e.HTTPStatusCode < 500 && e.HTTPStatusCode != http.StatusTooManyRequests {
		refusal.Message = "Stripe refused the request. The server's log has its reason."
	}
	return refusal
}

// Answered reports whether an error is Stripe's own answer, which it would repeat for the same idempotency key.
func Answered(err error) bool {
	_, ok := errors.AsType[*sdk.Error](err)
	return ok
}

// The keys of the metadata on what Tenantry creates.
const (
	accountKey = "tenantry_account"
	planKey    = "tenantry_plan"
	dealsKey   = "tenantry_deals"
)

// Choice is a customer's choice of a plan.
type Choice struct {
	AccountID   uuid.UUID
	Plan, Price string
	// Deals is how many deals the operator had made for the account by then.
	Deals int
}

func (c Choice) metadata() map[string]string {
	return map[string]string{accountKey: c.AccountID.String(), planKey: c.Plan, dealsKey: strconv.Itoa(c.Deals)}
}

// CreateCustomer returns a new customer's id. Repeating an attempt returns the same customer.
func (c *Client) CreateCustomer(ctx context.Context, accountID uuid.UUID, name, email string, attempt int) (string, error) {
	params := &sdk.CustomerCreateParams{Name: &name, Email: &email, Metadata: map[string]string{accountKey: accountID.String()}}
	params.SetIdempotencyKey(fmt.Sprintf("tenantry-customer-%s-%d", accountID, attempt))
	customer, err := c.api.V1Customers.Create(ctx, params)
	if err != nil {
		return "", down(err)
	}
	return customer.ID, nil
}

// Checkout describes a Checkout page.
type Checkout struct {
	Choice
	Customer              string
	SuccessURL, CancelURL string
}

func (c Checkout) metadata() map[string]string {
	metadata := c.Choice.metadata()
	metadata["tenantry_price"] = c.Price
	return metadata
}

// CloseCheckouts expires the customer's open Checkouts, except one that is just as keep describes, whose URL it
// returns. keep may be nil.
func (c *Client) CloseCheckouts(ctx context.Context, customer string, keep *Checkout) (kept string, err error) {
	err = c.closeCheckouts(ctx, customer, func(session *sdk.CheckoutSession) bool {
		if kept == "" && keep != nil && session.SuccessURL == keep.SuccessURL && maps.Equal(session.Metadata, keep.metadata()) {
			kept = session.URL
			return false
		}
		return true
	})
	return kept, err
}

// CloseCheckoutsBefore expires the Checkouts that were opened before the operator had made so many deals.
func (c *Client) CloseCheckoutsBefore(ctx context.Context, customer string, deals int) error {
	return c.closeCheckouts(ctx, customer, func(session *sdk.CheckoutSession) bool {
		then, _ := strconv.Atoi(session.Metadata[dealsKey])
		return then < deals
	})
}

// closeCheckouts expires the unwanted ones among the open Checkouts that Tenantry made.
func (c *Client) closeCheckouts(ctx context.Context, customer string, unwanted func(*sdk.CheckoutSession) bool) error {
	open, err := collect(ctx, c.api.V1CheckoutSessions.List(ctx, &sdk.CheckoutSessionListParams{Customer: &customer, Status: new("open")}))
	if err != nil {
		return err
	}
	for _, session := range open {
		if session.Metadata[accountKey] != "" && unwanted(session) {
			if err := c.ExpireCheckout(ctx, session.ID); err != nil {
				return err
			}
		}
	}
	return nil
}

// ExpireCheckout makes an open Checkout impossible to pay.
func (c *Client) ExpireCheckout(ctx context.Context, id string) error {
	_, err := c.api.V1CheckoutSessions.Expire(ctx, id, &sdk.CheckoutSessionExpireParams{})
	return down(err)
}

// OpenCheckout returns the URL of a new Checkout.
func (c *Client) OpenCheckout(ctx context.Context, checkout Checkout) (string, error) {
	session, err := c.api.V1CheckoutSessions.Create(ctx, &sdk.CheckoutSessionCreateParams{
		Mode: new("subscription"), Customer: &checkout.Customer, ClientReferenceID: new(checkout.AccountID.String()),
		LineItems:        []*sdk.CheckoutSessionCreateLineItemParams{{Price: &checkout.Price, Quantity: new(int64(1))}},
		SubscriptionData: &sdk.CheckoutSessionCreateSubscriptionDataParams{Metadata: checkout.Choice.metadata()},
		Metadata:         checkout.metadata(), SuccessURL: &checkout.SuccessURL, CancelURL: &checkout.CancelURL,
	})
	if err != nil {
		return "", down(err)
	}
	return session.URL, nil
}

// OpenPortal returns the URL of the portal's page for changing the payment method. The rest of the portal is left
// out, since a change of plan there would pass by the check against limits.
func (c *Client) OpenPortal(ctx context.Context, customer, returnURL string) (string, error) {
	session, err := c.api.V1BillingPortalSessions.Create(ctx, &sdk.BillingPortalSessionCreateParams{
		Customer: &customer, ReturnURL: &returnURL,
		FlowData: &sdk.BillingPortalSessionCreateFlowDataParams{
			Type: new("payment_method_update"),
			AfterCompletion: &sdk.BillingPortalSessionCreateFlowDataAfterCompletionParams{
				Type: new("redirect"), Redirect: &sdk.BillingPortalSessionCreateFlowDataAfterCompletionRedirectParams{ReturnURL: &returnURL},
			},
		},
	})
	if err != nil {
		return "", down(err)
	}
	return session.URL, nil
}

func collect[T any](ctx context.Context, list *sdk.V1List[T]) (items []T, err error) {
	for item, err := range list.All(ctx) {
		if err != nil {
			return nil, down(err)
		}
		items = append(items, item)
	}
	return items, nil
}
