package imports

import (
	"cmp"
	"strings"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/service/accounts"
	"tenantry/internal/service/members"
)

// applicationsOf lists the applications to create: those that the input lists, or else those that its people name.
func applicationsOf(in model.AccountImportInput) ([]*ent.Application, error) {
	listed := in.Applications
	if len(listed) == 0 {
		listed = namedApplications(in)
	}
	if err := atMost("applications", len(listed), maxApplications); err != nil {
		return nil, err
	}
	applications, taken := make([]*ent.Application, len(listed)), map[string]bool{}
	for i, given := range listed {
		name, nameErr := valid.Name("name", given.Name)
		externalID, err := valid.OptionalName("externalId", given.ExternalID)
		if err = cmp.Or(nameErr, err); err == nil && externalID != nil && taken[*externalID] {
			err = fault.Invalid("externalId", "The id %q is listed twice.", *externalID)
		}
		if err != nil {
			return nil, within(err, "applications", "Application", i)
		}
		applications[i], taken[model.OrZero(externalID)] = &ent.Application{Name: name, ExternalID: externalID}, true
	}
	return applications, nil
}

func namedApplications(in model.AccountImportInput) []*model.ImportedApplication {
	named := []*model.ImportedApplication{{Name: accounts.DefaultApplication}}
	byName, ids := map[string]*model.ImportedApplication{valid.NameKey(accounts.DefaultApplication): named[0]}, map[string]bool{}
	for _, person := range append([]*model.ImportedPerson{in.Owner}, in.Members...) {
		for _, role := range person.ApplicationRoles {
			name, id := trimmed(role.ApplicationName), trimmed(role.ApplicationExternalID)
			namesake := byName[valid.NameKey(name)]
			switch {
			case name == "" || ids[id] || (id == "" && namesake != nil):
			case namesake != nil && namesake.ExternalID == nil:
				namesake.ExternalID, ids[id] = &id, true
			default:
				application := &model.ImportedApplication{Name: name, ExternalID: model.UnlessZero(id)}
				named, byName[valid.NameKey(name)], ids[id] = append(named, application), application, id != ""
			}
		}
	}
	return named
}

// trimmed reads optional text. Exports give a blank as often as a null.
func trimmed(text *string) string { return strings.TrimSpace(model.OrZero(text)) }

// names finds the roles and applications of the new account by what an import calls them.
type names struct {
	catalog *authz.Catalog
	account *access.Snapshot
	roles   map[authz.Scope]map[string]*authz.Role
	byName  map[string][]*ent.Application
	byID    map[string]*ent.Application
}

func indexNames(catalog *authz.Catalog, account *access.Snapshot) names {
	n := names{
		catalog, account, map[authz.Scope]map[string]*authz.Role{authz.AccountScope: {}, authz.ApplicationScope: {}},
		map[string][]*ent.Application{}, map[string]*ent.Application{},
	}
	for _, role := range account.Roles() {
		if key := valid.NameKey(role.Name); n.roles[role.Scope][key] == nil || !role.Managed() {
			n.roles[role.Scope][key] = role
		}
	}
	for _, application := range account.Applications() {
		key := valid.NameKey(application.Name)
		n.byName[key], n.byID[model.OrZero(application.ExternalID)] = append(n.byName[key], application), application
	}
	return n
}

// settler checks a person. ownerEmail is "" for the Owner.
func (n names) settler(person *model.ImportedPerson, ownerEmail string) (s members.Settler, err error) {
	to, err := valid.PastedEmail(person.Email)
	if err != nil {
		return s, err
	}
	s.Email, s.Suspended = to.Email, model.OrZero(person.Suspended)
	if s.ExternalID, err = valid.OptionalName("externalId", person.ExternalID); err != nil {
		return s, err
	}
	if s.Profile, err = (members.Profile{FirstName: person.FirstName, LastName: person.LastName, Phone: person.Phone}).Normalised(); err != nil {
		return s, err
	}
	if isOwner := ownerEmail == "" || valid.ReadableEmail(ownerEmail) == valid.ReadableEmail(s.Email); isOwner && s.Suspended {
		return s, fault.Invalid("suspended", "An Owner cannot be suspended.")
	} else if isOwner {
		s.Role = n.account.FindRole(func(r *authz.Role) bool { return r.Type == authz.OwnerRole })
	} else if s.Role, err = n.role(authz.AccountScope, person.RoleKey, person.RoleName); err != nil {
		return s, err
	}
	for _, given := range person.ApplicationRoles {
		held, err := n.seat(given)
		if err != nil {
			return s, err
		}
		s.Seats = append(s.Seats, held)
	}
	return s, nil
}

// role returns nil if none is named.
func (n names) role(scope authz.Scope, key, name *string) (*authz.Role, error) {
	switch key, name := trimmed(key), trimmed(name); {
	case key != "" && name != "":
		return nil, fault.Invalid("roleKey", "Give roleKey or roleName, not both.")
	case key != "":
		id, err := n.catalog.RoleNamed("role", n.account.ID(), nil, &key)
		if err != nil {
			return nil, err
		}
		return n.account.RoleOfScope("roleKey", *id, scope)
	case name == "":
		return nil, nil
	default:
		role := n.roles[scope][valid.NameKey(name)]
		if role == nil {
			return nil, fault.Invalid("roleName", "There is no %s role named %.80q. There are: %.300s.",
				n.account.Say(strings.ToLower(string(scope))), name, strings.Join(n.assignable(scope), ", "))
		}
		if role.Type == authz.OwnerRole {
			return nil, fault.Invalid("roleName", "An account has one Owner. Make any others Admin.")
		}
		return role, nil
	}
}

func (n names) assignable(scope authz.Scope) (names []string) {
	for _, role := range n.account.Roles() {
		if role.Scope == scope && role.Type != authz.OwnerRole {
			names = append(names, role.Name)
		}
	}
	return names
}

func (n names) seat(given *model.ImportedApplicationRole) (held access.ApplicationRole, err error) {
	name, id := trimmed(given.ApplicationName), trimmed(given.ApplicationExternalID)
	switch namesakes := n.byName[valid.NameKey(name)]; {
	case id != "":
		held.Application = n.byID[id]
	case name == "":
		held.Application = n.account.DefaultApplication
	case len(namesakes) > 1:
		return held, fault.Invalid("applicationName", "Several applications are named %.80q. Give applicationExternalId.", name)
	case len(namesakes) == 1:
		held.Application = namesakes[0]
	}
	if held.Application == nil {
		return held, fault.Invalid("applicationRoles", "The application %.80q is not among the account's applications.", cmp.Or(id, name))
	}
	if held.Role, err = n.role(authz.ApplicationScope, given.RoleKey, given.RoleName); held.Role == nil && err == nil {
		if held.Role = n.account.DefaultRole(); held.Role == nil {
			err = fault.Invalid("applicationRoles", "The catalog has no default role, so give roleKey or roleName for “%s”.", held.Application.Name)
		}
	}
	return held, err
}
