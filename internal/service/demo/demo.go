// Package demo fills a throwaway database with a sample account, through the same services as the API.
package demo

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/99designs/gqlgen/graphql"
	"github.com/google/uuid"

	"tenantry/internal/base/store"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/catalog"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/groups"
	"tenantry/internal/service/imports"
	"tenantry/internal/service/keys"
	"tenantry/internal/service/members"
	"tenantry/internal/service/resources"
	"tenantry/internal/service/roles"
	"tenantry/internal/service/signin"
)

// Persona is one of the sample account's people.
type Persona struct {
	// Key is the part of their address before the @.
	Key, Description   string
	Email, Token, Link string
	UserID             uuid.UUID
}

// Sample is what Seed made.
type Sample struct {
	Personas              []*Persona
	OperatorKey, StaffKey string
	// ClientID is that of a public OpenID client, which takes its codes at Callback.
	ClientID uuid.UUID
	Callback string
	// AccountID is the main account. ApplicationID is the application in which the personas have their roles.
	AccountID, ApplicationID uuid.UUID
	// Others are further accounts of the same Owner, by state.
	Others map[authz.Status]uuid.UUID
}

// Persona returns the persona with a key, or nil.
func (s *Sample) Persona(key string) *Persona {
	for _, p := range s.Personas {
		if p.Key == key {
			return p
		}
	}
	return nil
}

// Print tells a newcomer how to get in.
func (s *Sample) Print(w io.Writer, url, mailDir string, console bool) {
	fmt.Fprintf(w, "\nTenantry is serving sample data. It is gone when you stop it.\n\n")
	if console {
		fmt.Fprintf(w, "  Console       %s/console (open a sign-in link below)\n", url)
	}
	fmt.Fprintf(w, "  Playground    %s/playground (signed in as the Owner)\n", url)
	fmt.Fprintf(w, "  Account       %s\n  Application   %s\n", s.AccountID, s.ApplicationID)
	fmt.Fprintf(w, "  Operator key  %s\n  Staff key     %s\n", s.OperatorKey, s.StaffKey)
	fmt.Fprintf(w, "  OpenID client %s (public, for %s)\n  Mail          %s\n", s.ClientID, s.Callback, mailDir)
	for _, p := range s.Personas {
		fmt.Fprintf(w, "\n%s: %s\n  Sign in  %s\n  Token    %s\n", p.Email, p.Description, p.Link, p.Token)
	}
	fmt.Fprintln(w)
}

// Services is what the sample is made with.
type Services struct {
	DB        *store.DB
	Access    *access.Service
	SignIn    *signin.Service
	Accounts  *accounts.Service
	Members   *members.Service
	Groups    *groups.Service
	Roles     *roles.Service
	Resources *resources.Service
	Keys      *keys.Service
	Plans     *billing.Plans
	Writes    *write.Path
	Imports   *imports.Service
}

// seeder stops at its first error, so that the script below reads as a list of steps.
type seeder struct {
	ctx context.Context
	Services
	sample  *Sample
	product catalog.Product
	// plan is the largest.
	plan catalog.Plan
	err  error
}

func (s *seeder) as(token string, step func(context.Context) error) {
	if s.err == nil {
		s.err = step(s.Access.WithCaller(s.ctx, token))
	}
}

func (s *seeder) asOwner(step func(context.Context) error) { s.as(s.sample.Personas[0].Token, step) }

// Seed makes the sample data.
func Seed(ctx context.Context, services Services, product catalog.Product) (*Sample, error) {
	s := &seeder{ctx: ctx, Services: services, sample: &Sample{}, product: product, plan: product.Plans[len(product.Plans)-1]}
	s.vendor()

	s.persona("owner", "Olivia", "Okafor", "the Owner")
	accountAdmin := s.persona("admin", "Adam", "Lindqvist", "the Admin role")
	looksUp, supportSlugs := "people", []string{authz.ReadUsers}
	if !product.CoreOnly {
		looksUp, supportSlugs = "people and devices", append(supportSlugs, "account:read:devices")
	}
	lead, junior := s.applicationRoles()
	support := s.persona("support", "Sana", "Haddad", "a custom account role that looks up "+looksUp)
	applicationAdmin := s.persona("appadmin", "Priya", "Raman", fmt.Sprintf(product.Brand.Words.Format("no account role; %s in one application"), lead))
	viewer := s.persona("viewer", "Victor", "Moreau", fmt.Sprintf(product.Brand.Words.Format("no account role; %s in one application"), junior))

	s.staffPersona()

	main := s.account("Acme Robotics")
	s.equip(main)
	supportRole := s.role(main, authz.AccountScope, s.freeName("Support"), "Looks up "+looksUp+".")
	s.invite(main, accountAdmin, new(s.roleNamed(main, authz.AccountScope, "Admin")))
	s.invite(main, support, nil)
	s.as(accountAdmin.Token, func(ctx context.Context) error { // which gives the audit log a second author, and changes to show
		_, err := s.Roles.UpdateRole(ctx, model.RoleUpdateInput{AccountID: main, RoleID: &supportRole, Permissions: graphql.OmittableOf(supportSlugs)})
		if err == nil {
			_, err = s.Members.UpdateMember(ctx, model.MemberUpdateInput{AccountID: main, UserID: support.UserID, RoleID: graphql.OmittableOf(&supportRole)})
		}
		return err
	})
	factory := s.application(main, "Factory Floor")
	if s.roleNamed(main, authz.ApplicationScope, lead) == uuid.Nil {
		s.role(main, authz.ApplicationScope, lead, "Does everything.", product.Permissions.Slugs(product.Permissions.InScope(authz.ApplicationScope))...)
	}
	s.addTo(main, factory, applicationAdmin, lead)
	s.addTo(main, factory, viewer, junior)
	s.usage(main, s.plan)
	s.resources(main, factory)
	warehouse := s.application(main, "Warehouse")
	s.as(accountAdmin.Token, func(ctx context.Context) error {
		_, err := s.Keys.CreateAPIKey(ctx, model.APIKeyCreateInput{AccountID: main, Name: "Help desk sync", RoleID: &supportRole})
		return err
	})
	s.asOwner(func(ctx context.Context) error {
		_, err := s.Accounts.CreateSubAccount(ctx, model.SubAccountCreateInput{AccountID: main, Name: "Acme Europe"})
		return err
	})
	s.group(main, "Night shift", warehouse, junior, "Kofi Mensah <kofi@acme.example>", "Lena Fischer <lena@acme.example>")
	s.sample.AccountID, s.sample.ApplicationID = main, factory

	now := s.Access.Now()
	s.sample.Others = map[authz.Status]uuid.UUID{
		authz.Trial:       s.ending("Borealis Labs", *cmp.Or(product.FirstTrial(), &product.Plans[0]), now.AddDate(0, 0, 4)),
		authz.GracePeriod: s.ending("Cobalt Freight", s.plan, now.Add(-time.Hour)),
		authz.Expired:     s.ending("Dune Energy", s.plan, now.AddDate(-1, 0, 0)),
	}
	s.imported()
	return s.sample, s.err
}
