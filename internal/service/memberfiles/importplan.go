package memberfiles

import (
	"cmp"
	"slices"
	"strings"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"tenantry/ent"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
	"tenantry/internal/service/memberfiles/membercsv"
	"tenantry/internal/service/members"
)

// The values of the column `suspended`.
const (
	yes = "yes"
	no  = "no"
)

// personColumns are those that describe a person rather than their role in one application.
var personColumns = []membercsv.Column{membercsv.FirstName, membercsv.LastName, membercsv.Phone, membercsv.Role, membercsv.Suspended}

// listedPerson is all that a file says about one address, on however many rows.
type listedPerson struct {
	email string
	// stated holds the personColumns in their normal form, and statedOn the line of each.
	stated   membercsv.Cells
	statedOn map[membercsv.Column]int
	role     *authz.Role
	// arrivals holds what each row adds if they are not a member yet.
	arrivals []membercsv.Arrival
	// applicationRows is the first row that names a role, for each application.
	applicationRows map[uuid.UUID]*plannedRow

	// seen is set once their first row, which applies the personColumns, has run.
	seen bool
}

func (p *listedPerson) states(columns ...membercsv.Column) bool {
	return slices.ContainsFunc(columns, func(column membercsv.Column) bool { return p.stated[column] != "" })
}

// plannedRow is a row whose cells are valid and whose names have been found.
type plannedRow struct {
	line            int
	person          *listedPerson
	application     *ent.Application // nil: the row names none
	applicationRole *authz.Role      // nil: the role they have there, or else the default one
	groupID         *uuid.UUID
}

// planner checks rows against each other and against the account's names. It reads nothing about members.
type planner struct {
	account      *access.Snapshot
	roles        roleIndex
	applications applicationIndex
	// hidden is the answer for an application that is not in the index, if the caller may not know them all.
	hidden error
	// groups holds ids by the key of their names. It is nil for a caller who may not know them.
	groups map[string]uuid.UUID
	people map[string]*listedPerson
	// logins holds the login for each address that has several spellings.
	logins map[string]string
}

// newPlanner refuses a caller who could not use any row.
func newPlanner(caller access.Standing) (*planner, error) {
	p := &planner{roles: indexRoles(caller.Account), account: caller.Account, people: map[string]*listedPerson{}}
	applications := caller.Account.Applications()
	if caller.Allows(authz.ReadUsers, authz.UpdateUsers) {
		p.groups = map[string]uuid.UUID{}
		for id, group := range caller.Account.Groups() {
			p.groups[valid.NameKey(group.Name)] = id
		}
	} else {
		usable := slices.DeleteFunc(slices.Clone(applications), func(a *ent.Application) bool {
			return !caller.In(a).Allows(authz.AppReadUsers, authz.AppCreateUsers, authz.AppUpdateUsers)
		})
		if err := caller.Require(authz.CreateUsers, authz.UpdateUsers); err != nil && len(usable) == 0 {
			return nil, err
		}
		if !caller.Allows(authz.ReadApplications, authz.ManageApplications) {
			applications, p.hidden = usable, fault.Lacking(authz.AddApplicationMembers...).On(membercsv.Application.Field())
		}
	}
	p.applications = indexApplications(applications)
	return p, nil
}

func (p *planner) plan(row membercsv.Row) (*plannedRow, error) {
	if row.Err != nil {
		return nil, row.Err
	}
	cells, err := normalised(row.Cells)
	if err != nil {
		return nil, err
	}
	role, err := p.roles.find(cells, membercsv.Role)
	if err != nil {
		return nil, err
	}
	if role != nil {
		cells[membercsv.Role] = p.roles.label(role)
	}
	planned := &plannedRow{line: row.Line, person: p.person(cmp.Or(p.logins[cells[membercsv.Email]], cells[membercsv.Email]))}
	if planned.application, err = p.application(cells); err != nil {
		return nil, err
	}
	if planned.applicationRole, err = p.roles.find(cells, membercsv.ApplicationRole); err != nil {
		return nil, err
	}
	if planned.groupID, err = p.group(cells[membercsv.Group]); err != nil {
		return nil, err
	}
	if to, _ := valid.PastedEmail(row.Cells[membercsv.Email]); row.Arrival.Cells[membercsv.FirstName]+row.Arrival.Cells[membercsv.LastName] == "" {
		row.Arrival.Cells[membercsv.FirstName], row.Arrival.Cells[membercsv.LastName] = valid.SplitName(to.Name)
	}
	planned.person.arrivals = append(planned.person.arrivals, row.Arrival)
	return planned, planned.person.add(planned, cells, role)
}

func (p *planner) person(email string) *listedPerson {
	if p.people[email] == nil {
		p.people[email] = &listedPerson{email: email, statedOn: map[membercsv.Column]int{}, applicationRows: map[uuid.UUID]*plannedRow{}}
	}
	return p.people[email]
}

func (p *planner) application(cells membercsv.Cells) (*ent.Application, error) {
	name, field := cells[membercsv.Application], membercsv.Application.Field()
	if name == "" {
		if cells[membercsv.ApplicationRole] != "" {
			return nil, fault.Invalid(field, "%s", p.account.Say("An application role needs an application."))
		}
		return nil, nil
	}
	switch found := p.applications.find(name); {
	case len(found) == 1:
		return found[0], nil
	case len(found) > 1:
		return nil, fault.Invalid(field, p.account.Worded("%d applications are named %.80q. Add the id, as in %q."),
			len(found), name, p.applications.label(found[0]))
	case p.hidden != nil:
		return nil, p.hidden
	default:
		return nil, fault.Invalid(field, p.account.Worded("There is no application named %.80q."), name)
	}
}

func (p *planner) group(name string) (*uuid.UUID, error) {
	switch id, found := p.groups[valid.NameKey(name)]; {
	case name == "":
		return nil, nil
	case found:
		return &id, nil
	case p.groups == nil:
		return nil, fault.Lacking(authz.UpdateUsers).On(membercsv.Group.Field())
	default:
		return nil, fault.Invalid(membercsv.Group.Field(), "There is no group named %.80q. A cell names one group: give a person a row for each.", name)
	}
}

// add takes in one more row about the person, unless it contradicts an earlier one.
func (p *listedPerson) add(row *plannedRow, cells membercsv.Cells, role *authz.Role) error {
	for _, column := range personColumns {
		if cells[column] != "" && p.states(column) && cells[column] != p.stated[column] {
			return fault.Invalid(column.Field(), "Line %d gives %s another value for “%s”.", p.statedOn[column], p.email, column)
		}
	}
	if row.applicationRole != nil {
		if earlier := p.applicationRows[row.application.ID]; earlier == nil {
			p.applicationRows[row.application.ID] = row
		} else if earlier.applicationRole != row.applicationRole {
			return fault.Invalid(membercsv.ApplicationRole.Field(), "Line %d gives %s another role in “%s”.", earlier.line, p.email, row.application.Name)
		}
	}
	for _, column := range personColumns {
		if cells[column] != "" && !p.states(column) {
			p.stated[column], p.statedOn[column] = cells[column], row.line
		}
	}
	if role != nil {
		p.role = role
	}
	return nil
}

// normalised checks the cells that need no look-up, as the mutations would.
func normalised(cells membercsv.Cells) (_ membercsv.Cells, err error) {
	if cells[membercsv.Email] == "" {
		return cells, fault.Invalid(membercsv.Email.Field(), "The email is blank.")
	}
	to, err := valid.PastedEmail(cells[membercsv.Email])
	if err != nil {
		return cells, err
	}
	cells[membercsv.Email] = to.Email
	profile, err := profileOf(cells).Normalised()
	if err != nil {
		return cells, err
	}
	cells[membercsv.Phone] = model.OrZero(profile.Phone)
	cells[membercsv.FirstName], cells[membercsv.LastName] = norm.NFC.String(model.OrZero(profile.FirstName)), norm.NFC.String(model.OrZero(profile.LastName))

	switch strings.ToLower(cells[membercsv.Suspended]) {
	case "":
	case yes, "y", "true", "1":
		cells[membercsv.Suspended] = yes
	case no, "n", "false", "0":
		cells[membercsv.Suspended] = no
	default:
		return cells, fault.Invalid(membercsv.Suspended.Field(), "suspended is yes, no or blank, not %.40q.", cells[membercsv.Suspended])
	}
	return cells, nil
}

func profileOf(cells membercsv.Cells) members.Profile {
	return members.Profile{FirstName: &cells[membercsv.FirstName], LastName: &cells[membercsv.LastName], Phone: &cells[membercsv.Phone]}
}
