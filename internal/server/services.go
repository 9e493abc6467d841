package server

import (
	"context"

	"tenantry/internal/service/accounts"
	"tenantry/internal/service/auditlog"
	"tenantry/internal/service/billing"
	"tenantry/internal/service/feed"
	"tenantry/internal/service/groups"
	"tenantry/internal/service/imports"
	"tenantry/internal/service/keys"
	"tenantry/internal/service/memberfiles"
	"tenantry/internal/service/members"
	"tenantry/internal/service/ownermail"
	"tenantry/internal/service/people"
	"tenantry/internal/service/resources"
	"tenantry/internal/service/roles"
	"tenantry/internal/service/signin"
	"tenantry/internal/service/staff"
	"tenantry/internal/service/webhooks"
)

// wireServices gives each service what it uses. One comes after those that it calls.
func (s *Server) wireServices(context.Context) (err error) {
	all, permissions := &s.services, s.product.Permissions
	all.Catalog, all.Access, all.Brand = permissions, s.access, s.product.Brand
	all.PublicURL, all.AppURL = s.Site.URL, s.Site.AppURL
	if all.Plans, err = billing.NewPlans(s.cfg.Plans, s.product, s.DB, s.writes); err != nil {
		return err
	}
	all.SignIn = &signin.Service{
		Config: s.cfg.SignIn, DB: s.DB, Access: s.access, Writes: s.writes, Queue: s.queue, Mail: s.mail, Limits: s.limits, Site: s.Site, Now: s.now,
		AccountHome: s.accountHome,
	}
	all.AuditLog = &auditlog.Service{DB: s.DB, Product: s.product}
	all.Feed = &feed.Service{DB: s.DB, Log: s.log}
	all.Webhooks = webhooks.NewService(s.cfg.Integrations, webhooks.Dependencies{
		DB: s.DB, Access: s.access, Writes: s.writes, Queue: s.queue, Feed: all.Feed, Log: s.log, Home: s.ownersHome(),
	})
	all.Keys = &keys.Service{DB: s.DB, Writes: s.writes, Catalog: permissions}
	all.Roles = &roles.Service{DB: s.DB, Access: s.access, Writes: s.writes}
	all.Groups = &groups.Service{DB: s.DB, Writes: s.writes, Catalog: permissions}
	all.Resources = &resources.Service{DB: s.DB, Writes: s.writes, Catalog: permissions, Plans: all.Plans}
	all.Members = &members.Service{
		DB: s.DB, Access: s.access, Writes: s.writes, Limits: s.limits, Queue: s.queue,
		Plans: all.Plans, SignIn: all.SignIn, Keys: all.Keys, Webhooks: all.Webhooks,
	}
	all.MemberFiles = &memberfiles.Service{DB: s.DB, Writes: s.writes, Members: all.Members}
	all.Accounts = &accounts.Service{
		Config: s.cfg.Accounts, DB: s.DB, Access: s.access, Writes: s.writes,
		Plans: all.Plans, SignIn: all.SignIn, Roles: all.Roles, Members: all.Members, Keys: all.Keys,
	}
	all.Imports = &imports.Service{
		DB: s.DB, Access: s.access, Writes: s.writes, Plans: all.Plans, Accounts: all.Accounts, Roles: all.Roles, Members: all.Members,
	}
	all.Staff = &staff.Service{DB: s.DB, Writes: s.writes, Queue: s.queue}
	all.People = &people.Service{
		Config: s.cfg.People, Support: s.cfg.Plans.SupportContact, DB: s.DB, Access: s.access, Writes: s.writes, Queue: s.queue, Mail: s.mail,
		Limits: s.limits, SignIn: all.SignIn, Members: all.Members, Keys: all.Keys, Webhooks: all.Webhooks, Feed: all.Feed,
	}
	all.SignIn.Arrived = all.Members.NoteArrival
	all.SignIn.RegisterJobs()
	all.Members.RegisterJobs()
	all.People.RegisterJobs()
	members.VeilUsers(s.DB)
	ownermail.Register(s.queue, s.DB, s.access, s.mail)
	return nil
}
