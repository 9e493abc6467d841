package billing

import (
	"context"
	"math"
	"time"

	"github.com/google/uuid"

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

// periodOf returns the month in which a use counts, or "" if the count never restarts.
func periodOf(measure catalog.Measure, now time.Time) string {
	if !measure.Monthly {
		return ""
	}
	return now.UTC().Format("2006-01")
}

// metered returns the present count for the root account that ctx reaches.
func (p *Plans) metered(ctx context.Context, measure catalog.Measure, now time.Time) (int64, error) {
	total, err := p.db.UsageTotal.Query().Where(usagetotal.Meter(string(measure.Key)), usagetotal.Month(periodOf(measure, now))).Only(ctx)
	if err != nil {
		return 0, ent.MaskNotFound(err)
	}
	return total.Amount, nil
}

// usageState is a use as the audit log shows it, with either a Meter or a Limit.
type usageState struct {
	Meter   model.Meter `json:"meter,omitempty"`
	Limit   string      `json:"limit,omitempty"`
	Amount  int         `json:"amount"`
	EventID string      `json:"eventId"`
}

// RecordUsage adds to one of the example product's monthly meters. See count.
func (p *Plans) RecordUsage(ctx context.Context, in model.UsageRecordInput) (*model.Usage, error) {
	measure, has := p.product.Measure(catalog.MeterLimits[in.Meter])
	switch {
	case !has:
		return nil, fault.Invalid("meter", "This product's catalog has no meter %s.", in.Meter).Hinting("usageAdjust counts a catalog's own limits.")
	case in.Amount < 1 || in.Amount > math.MaxInt32:
		return nil, fault.Invalid("amount", "amount must be from 1 to %d.", math.MaxInt32)
	}
	return p.count(ctx, in.AccountID, measure, audit.UsageRecorded, usageState{Meter: in.Meter, Amount: in.Amount, EventID: in.EventID})
}

// AdjustUsage moves the count of one of the catalog's own limits. See count.
func (p *Plans) AdjustUsage(ctx context.Context, in model.UsageAdjustInput) (*model.Usage, error) {
	measure, err := p.ownMeasure("limit", in.Limit)
	if err != nil {
		return nil, err
	}
	if in.Amount == 0 || in.Amount < math.MinInt32 || in.Amount > math.MaxInt32 {
		return nil, fault.Invalid("amount", "amount must be from %d to %d, and not 0.", math.MinInt32, math.MaxInt32)
	}
	return p.count(ctx, in.AccountID, measure, audit.UsageAdjusted, usageState{Limit: in.Limit, Amount: in.Amount, EventID: in.EventID})
}

func (p *Plans) ownMeasure(field, key string) (catalog.Measure, error) {
	measure, _ := p.product.Measure(catalog.Limit(key))
	if !measure.Own {
		return measure, fault.Invalid(field, "%.80q is not one of the catalog's own limits. `Plan.quotas` lists them.", key)
	}
	return measure, nil
}

// count moves a count of the account's tree, once per event id. It needs an operator key. An amount that would pass
// the limit is refused whole, as is any in a lapsed account. Giving back is never refused.
func (p *Plans) count(ctx context.Context, accountID uuid.UUID, measure catalog.Measure, action audit.Action, use usageState) (_ *model.Usage, err error) {
	if use.EventID, err = valid.Name("eventId", use.EventID); err != nil {
		return nil, err
	}
	meter, amount := string(measure.Key), int64(use.Amount)

	rule := access.Rule{AccountID: accountID, Who: access.OperatorOnly}
	return write.Returning(ctx, p.writes, rule, func(ctx context.Context, c *write.Change) (*model.Usage, error) {
		ctx, root := c.InTree(ctx), c.Account.Root
		plan, limits, err := p.binding(ctx, c)
		if err != nil {
			return nil, err
		}
		used, err := p.metered(ctx, measure, c.Now)
		if err != nil {
			return nil, err
		}
		usage := usageOf(measure, used, limits)
		earlier, err := p.db.UsageEvent.Query().Where(usageevent.EventID(use.EventID)).Only(ctx)
		switch {
		case err == nil && (earlier.Meter != meter || earlier.Amount != amount):
			return nil, fault.New(fault.Conflict, "This eventId was counted already, with another limit or amount.").On("eventId")
		case !ent.IsNotFound(err):
			return usage, err
		}
		if amount > 0 {
			if err := p.product.Permissions.RequireInService(c.Subject); err != nil {
				return nil, err
			}
			if usage.Max != nil && used+amount > *usage.Max {
				return nil, p.limitMet(plan, measure.Key, *usage.Max, used)
			}
		}

		usage.Used = max(0, used+amount)
		c.Record(audit.Created(action, c.AccountID, use))
		err = p.db.UsageEvent.Create().SetCreatedAt(c.Now).SetAccountID(root.ID).
			SetEventID(use.EventID).SetMeter(meter).SetAmount(amount).Exec(ctx)
		if err != nil {
			return nil, err
		}
		return usage, p.db.UsageTotal.Create().SetCreatedAt(c.Now).SetAccountID(root.ID).
			SetMeter(meter).SetMonth(periodOf(measure, c.Now)).SetAmount(usage.Used).
			OnConflictColumns(usagetotal.FieldAccountID, usagetotal.FieldMeter, usagetotal.FieldMonth).UpdateAmount().Exec(ctx)
	})
}
