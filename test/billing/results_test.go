package billing

import (
	"testing"

	. "tenantry/internal/apitest"
	"tenantry/internal/apitest/stripetest"
)

func TestABillingMutationShowsItsDatesOnlyToThoseWhoMayReadThem(t *testing.T) {
	t.Parallel()
	s, stripe := stripetest.Start(t)
	a := s.SignIn(NewEmail()).CreateAccount("Acme")
	stripe.Pay(a.Do(a.Owner, "billingCheckout { url }", nil).OK().String("url"))
	Eventually(t, "the payment", func() bool { return a.Get(a.Owner, "status").Get("status") == "ACTIVE" })

	payer, none := a.Member("account:update:billing"), Vars{"endsAt": nil, "graceEndsAt": nil, "renewsAt": nil}
	for _, mutation := range []string{"billingCancel", "billingResume"} {
		a.Do(payer, mutation+" { endsAt graceEndsAt renewsAt }", nil).OK().Is("", none)
	}
	a.Do(a.Member("account:update:billing", "account:read:billing"), "billingCancel { endsAt }", nil).OK().String("endsAt")
}
