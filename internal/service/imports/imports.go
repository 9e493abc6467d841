// Package imports brings a vendor's existing customers in: an account with its people, applications and roles at a time.
package imports

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/account"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/store"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/members"
	"tenantry/internal/service/roles"
)

// The most that one account may bring.
const (
	maxMembers      = 100_000
	maxApplications = 1000
	maxRoles        = 1000
)

// Service runs the use cases.
type Service struct {
	DB       *store.DB
	Access   *access.Service
	Writes   *write.Path
	Plans    *billing.Plans
	Accounts *accounts.Service
	Roles    *roles.Service
	Members  *members.Service
}

// Import creates an account in one step, unless one has its external id. It needs staff.
func (s *Service) Import(ctx context.Context, in model.AccountImportInput) (report *model.AccountImportReport, err error) {
	if _, _, err := access.AuthorizeStaff(ctx); err != nil {
		return nil, err
	}
	if in.ExternalID, err = valid.Name("externalId", in.ExternalID); err != nil {
		return nil, err
	}
	err = s.Writes.Step(ctx, func(ctx context.Context) error {
		id, err := s.DB.Account.Query().Where(account.ExternalID(in.ExternalID)).OnlyID(store.AcrossAccounts(ctx, "an external id is unique among all"))
		isNew := ent.IsNotFound(err)
		if isNew {
			id, err = s.create(ctx, in)
		}
		if store.LostRace(err) {
			return write.Overtaken() // by a twin, or by another account with this customer
		}
		if err == nil {
			report, err = s.report(ctx, id, isNew)
		}
		return err
	})
	return report, err
}

func staffIn(accountID uuid.UUID) access.Rule {
	return access.Rule{AccountID: accountID, Who: access.StaffOnly}
}

func (s *Service) create(ctx context.Context, in model.AccountImportInput) (id uuid.UUID, err error) {
	if err := cmp.Or(atMost("members", len(in.Members), maxMembers), atMost("roles", len(in.Roles), maxRoles)); err != nil {
		return id, err
	}
	applications, err := applicationsOf(in)
	if err != nil {
		return id, err
	}
	var arrival *billing.Arrival
	err = s.Writes.NewTree(ctx, func(ctx context.Context, c *write.Change) (err error) {
		id, c.Standing = c.AccountID, c.AsStaff()
		row := s.DB.Account.Create().SetExternalID(in.ExternalID)
		if arrival, err = s.Plans.PrepareArrival(ctx, c, row, in, s.Access.Term(&ent.Account{}).Grace); err == nil {
			_, _, err = s.Accounts.Establish(ctx, c, row, in.Name, applications)
		}
		return err
	})
	if err != nil {
		return id, err
	}
	for i, role := range in.Roles {
		if err := s.Roles.AddImported(ctx, id, *role); err != nil {
			return id, within(err, "roles", "Role", i)
		}
	}
	if err := s.Writes.Do(ctx, staffIn(id), func(ctx context.Context, c *write.Change) error { return s.Plans.FinishArrival(ctx, c, arrival) }); err != nil {
		return id, err
	}
	return id, s.Writes.Do(ctx, staffIn(id), func(ctx context.Context, c *write.Change) error { return s.settle(ctx, c, in) })
}

func atMost(field string, count, most int) error {
	if count > most {
		return fault.New(fault.TooLarge, "An imported account has at most %d %s, not %d. Add the rest afterwards.", most, field, count).On(field)
	}
	return nil
}

// within says which item of a list a refusal is about.
func within(err error, field, noun string, index int) error {
	if refusal, ok := fault.As(err); ok && refusal.Code != fault.Unavailable {
		refusal.Message, refusal.Field = fmt.Sprintf("%s %d: %s", noun, index+1, refusal.Message), field
	}
	return err
}

var memberWording = members.Wording{Field: "members", Opening: "The account was not imported.", Line: "Member", Lines: "members"}

// settle brings everyone in, the Owner first, and reports every faulty member at once.
func (s *Service) settle(ctx context.Context, c *write.Change, in model.AccountImportInput) error {
	names := indexNames(s.Access.Catalog, c.Account)
	owner, err := names.settler(in.Owner, "")
	if err != nil {
		return aboutOwner(err)
	}
	settlers, malformed := make([]members.Settler, len(in.Members)), make([]error, len(in.Members))
	for i, person := range in.Members {
		settlers[i], malformed[i] = names.settler(person, owner.Email)
	}
	settlement, err := s.Members.StartSettlement(ctx, c, append(settlers, owner), model.OrZero(in.SendMail))
	if err != nil {
		return err
	}
	if err := settlement.Add(ctx, owner); err != nil {
		return aboutOwner(err)
	}
	var report members.Report
	for i, settler := range settlers {
		err := malformed[i]
		if err == nil {
			err = settlement.Add(ctx, settler)
		}
		if err != nil {
			if _, fatal := report.Refuse(i+1, err); fatal != nil {
				return fatal
			}
		}
	}
	_, err = report.Result(memberWording)
	return err
}

func aboutOwner(err error) error {
	if refusal, ok := fault.As(err); ok && refusal.Code != fault.Unavailable {
		refusal.Message, refusal.Field = "The Owner: "+refusal.Message, "owner"
	}
	return err
}

func (s *Service) report(ctx context.Context, id uuid.UUID, created bool) (*model.AccountImportReport, error) {
	ctx, staff, err := access.Authorize(ctx, staffIn(id))
	if err != nil {
		return nil, err
	}
	account := staff.Account
	report := &model.AccountImportReport{Account: model.NewAccount(account.Account, account.Term, s.Access.Now()), Created: created, People: account.MemberCount()}
	report.OverLimits, err = s.Plans.Exceeded(ctx, staff)
	return report, err
}
