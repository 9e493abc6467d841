package billing

import (
	"slices"
	"testing"

	. "tenantry/test/harness"
)

func TestTheCountOfDevicesFollowsEveryWayThatTheyGo(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	a.SetPlan(Vars{"planKey": "scale", "limits": Vars{"devices": 6}})
	child, second := a.SubAccount("Child"), a.Application("Second")
	create := func(in *Account, application, kind string) *Result {
		return in.Do(a.Owner, "resourceCreate { id }", Vars{"applicationId": application, "scope": "APPLICATION", "kind": kind, "name": "One"})
	}
	uses := func(want int) {
		t.Helper()
		usage := a.Get(a.Owner, "billing { usage { limit used } }").OK()
		Equal(t, "devices", usage.Get("billing.usage.used").([]any)[slices.Index(usage.Strings("billing.usage.limit"), "devices")], want)
	}
	uses(0)
	var last string
	for range 2 {
		create(a, second, "DEVICE").OK()
		create(child, child.Default, "DEVICE").OK()
		create(a, second, "TAG").OK()
		last = create(a, a.Default, "DEVICE").OK().String("id")
	}
	create(child, child.Default, "DEVICE").Fails("PLAN_LIMIT", "used", 6)
	a.Owner.Query(`mutation @dryRun { applicationDelete(input: {accountId: %q, applicationId: %q, deleteResources: true}) }`, a.ID, second).OK()
	uses(6)
	a.Do(a.Owner, "resourceDelete", Vars{"scope": "ACCOUNT", "kind": "DEVICE", "resourceId": last}).OK()
	uses(5)
	a.Do(a.Owner, "applicationDelete", Vars{"applicationId": second, "deleteResources": true}).OK()
	uses(3)
	a.Do(a.Owner, "subAccountDelete", Vars{"subAccountId": child.ID}).OK()
	uses(1)
	a.Do(a.Owner, "accountDelete", Vars{"confirmName": "Acme"}).OK()
}
