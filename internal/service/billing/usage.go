package billing

import (
	"context"
	"math"
	"time"

	"tenantry/ent"
	"tenantry/ent/usageevent"
	"tenantry/ent/usagetotal"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/audit"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
)

func monthOf(now time.Time) string { return now.UTC().Format("2006-01") }

// metered returns this month's count for the root account that ctx reaches.
func (p *Plans) metered(ctx context.Context, limit catalog.Limit, now time.Time) (int64, error) {
	total, err := p.db.UsageTotal.Query().Where(usagetotal.Meter(string(limit)), usagetotal.Month(monthOf(now))).Only(ctx)
	if err != nil {
		return 0, ent.MaskNotFound(err)
	}
	return total.Amount, nil
}

type usageState struct {
	Meter   model.Meter `json:"meter"`
	Amount  int         `json:"amount"`
	EventID string      `json:"eventId"`
}

// RecordUsage adds to a monthly meter of the account's tree, once per event id. It needs an operator key. An amount
// that would pass the limit is refused whole, as is any in a lapsed account.
func (p *Plans) RecordUsage(ctx context.Context, in model.UsageRecordInput) (*model.Usage, error) {
	eventID, err := valid.Name("eventId", in.EventID)
	if err != nil {
		return nil, err
	}
	if in.Amount < 1 || in.Amount > math.MaxInt32 {
		return nil, fault.Invalid("amount", "amount must be from 1 to %d.", math.MaxInt32)
	}
	limit, amount := catalog.MeterLimits[in.Meter], int64(in.Amount)
	rule := access.Rule{AccountID: in.AccountID, Who: access.OperatorOnly}
	return write.Returning(ctx, p.writes, rule, func(ctx context.Context, c *write.Change) (*model.Usage, error) {
		ctx, root := c.InTree(ctx), c.Account.Root
		plan, limits, err := p.inForce(ctx, root)
		if err != nil {
			return nil, err
		}
		usage := &model.Usage{Limit: string(limit), Max: limits[limit]}
		if usage.Used, err = p.metered(ctx, limit, c.Now); err != nil {
			return nil, err
		}
		earlier, err := p.db.UsageEvent.Query().Where(usageevent.EventID(eventID)).Only(ctx)
		switch {
		case err == nil && (earlier.Meter != string(limit) || earlier.Amount != amount):
			return nil, fault.New(fault.Conflict, "This eventId was counted already, with another meter or amount.").On("eventId")
		case !ent.IsNotFound(err):
			return usage, err
		}
		if err := c.Require(catalog.UsesPlatform); err != nil {
			return nil, err
		}
		if usage.Max != nil && usage.Used+amount > *usage.Max {
			return nil, limitMet(plan, limit, *usage.Max, usage.Used)
		}
		usage.Used += amount
		c.Record(audit.Created(audit.UsageRecorded, c.AccountID, usageState{in.Meter, in.Amount, eventID}))
		err = p.db.UsageEvent.Create().SetCreatedAt(c.Now).SetAccountID(root.ID).
			SetEventID(eventID).SetMeter(string(limit)).SetAmount(amount).Exec(ctx)
		if err != nil {
			return nil, err
		}
		return usage, p.db.UsageTotal.Create().SetCreatedAt(c.Now).SetAccountID(root.ID).
			SetMeter(string(limit)).SetMonth(monthOf(c.Now)).SetAmount(usage.Used).
			OnConflictColumns(usagetotal.FieldAccountID, usagetotal.FieldMeter, usagetotal.FieldMonth).UpdateAmount().Exec(ctx)
	})
}
