package billing

import (
	"testing"

	. "tenantry/test/harness"
	"tenantry/test/harness/stripetest"
)

func TestABillingMutationShowsItsDatesOnlyToThoseWhoMayReadThem(t *testing.T) {
	t.Parallel()
	s, stripe := stripetest.Start(t)
	a := s.SignIn(NewEmail()).CreateAccount("Acme")
	stripe.Pay(a.Do(a.Owner, "billingCheckout { url }", nil).OK().String("url"))
	Eventually(t, "the payment", func() bool { return a.Get(a.Owner, "status").Get("status") == "ACTIVE" })

	payer := a.Member("account:update:billing")
	a.Do(payer, "billingCancel { endsAt graceEndsAt }", nil).OK().Is("graceEndsAt", nil).String("endsAt")
	a.Do(payer, "billingResume { renewsAt }", nil).OK().Is("renewsAt", nil)
	a.Do(a.Member("account:update:billing", "account:read:billing"), "billingResume { renewsAt }", nil).OK().String("renewsAt")
}
