package oversight

import (
	"slices"
	"strconv"
	"strings"

	"tenantry/internal/base/words"
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
	"tenantry/internal/console/ui"
)

const (
	// applicationsPerPage is how many applications a person's page describes.
	applicationsPerPage = 10
	// mostChecks is the API's limit on one call of checks.
	mostChecks = 1000
)

// personAccess is what the explorer says about one person.
type personAccess struct {
	api.Member
	places []place
	pages  ui.Pages

	question question
	answer   api.Decision
	// remedies names the roles that have what the question was refused, as far as the visitor can tell.
	remedies []string
}

// place is the account or an application, with a decision for each of its permissions.
type place struct {
	name, role  string
	permissions []api.Permission
	decisions   map[string]api.Decision
}

func showPeople(v *frame.Visit) error {
	page, err := v.Users(api.MemberOrder{}, false)
	if err != nil {
		return err
	}
	return v.Render("Access Explorer", peoplePage(v, page))
}

func showAccess(v *frame.Visit) error {
	answer, err := api.GetMember(v.Ctx, v.API, v.Account.Id, v.Request.PathValue("user"))
	if err != nil {
		return err
	}
	a := personAccess{Member: answer.Account.Member}
	if a.question, err = readQuestion(v, v.ApplicationRolesOf(a.Member)); err != nil {
		return err
	}
	var applications []api.ApplicationName
	applications, a.pages = applicationsAsked(v, a.question.applications)
	for _, application := range append([]api.ApplicationName{{}}, applications...) {
		each, err := a.decide(v, application, nil)
		if err != nil {
			return err
		}
		a.places = append(a.places, each)
	}
	if err := a.answerQuestion(v); err != nil {
		return err
	}
	return v.Render("Access of "+a.Name(), accessPage(v, a))
}

// applicationsAsked returns the applications that the address asks for, and links to the others.
func applicationsAsked(v *frame.Visit, applications []api.ApplicationName) ([]api.ApplicationName, ui.Pages) {
	from, _ := strconv.Atoi(v.Form.Get("from")) // anything but a number is the start
	from = max(0, min(from, len(applications)-1))
	to := min(from+applicationsPerPage, len(applications))
	pages := ui.Pages{Count: v.Say(frame.Count(len(applications), "application"))}
	if from > 0 {
		pages.Previous = frame.With(v.Here(), "from", strconv.Itoa(max(0, from-applicationsPerPage)))
	}
	if to < len(applications) {
		pages.Next = frame.With(v.Here(), "from", strconv.Itoa(to))
	}
	return applications[from:to], pages
}

// roleIn names the person's roles in an application, or in the account for no id.
func (a personAccess) roleIn(v *frame.Visit, applicationID string) string {
	var own api.ApplicationRole
	if applicationID == "" {
		own.Role, own.ExpiresAt = a.Role, a.RoleExpiresAt
	}
	for _, held := range a.ApplicationRoles {
		if held.Application.Id == applicationID {
			own = held
		}
	}
	return v.RoleNames(own.Role, own.ExpiresAt, a.RolesByGroup, applicationID)
}

// decide asks the API about some permissions, or for nil all, in an application. One without an id is the account.
func (a personAccess) decide(v *frame.Visit, application api.ApplicationName, permissions []api.Permission) (place, error) {
	p, scope := place{application.Name, a.roleIn(v, application.Id), permissions, map[string]api.Decision{}}, api.ScopeApplication
	if application.Id == "" {
		p.name, scope = "Across "+v.Account.Name, api.ScopeAccount
	}
	if permissions == nil {
		p.permissions = v.Permissions(scope)
	}
	for chunk := range slices.Chunk(p.permissions, mostChecks) {
		questions := make([]api.CheckInput, len(chunk))
		for i, permission := range chunk {
			questions[i] = api.CheckInput{AccountId: v.Account.Id, ApplicationId: application.Id, UserId: a.UserId, Slug: permission.Slug}
		}
		answer, err := api.Check(v.Ctx, v.API, questions)
		if err != nil {
			return p, err
		}
		for i, decision := range answer.Checks {
			p.decisions[chunk[i].Slug] = decision
		}
	}
	return p, nil
}

func (a *personAccess) answerQuestion(v *frame.Visit) error {
	q := a.question
	if !q.asked() {
		return nil
	}
	there, err := a.decide(v, q.application, []api.Permission{q.permission})
	if a.answer = there.decisions[q.permission.Slug]; err != nil || a.answer.Reason != api.ReasonNotGranted {
		return err
	}
	roles, err := v.Roles(q.permission.Scope)
	for _, role := range roles {
		if role.Type != api.RoleTypeOwner && slices.Contains(role.Permissions, q.permission.Slug) {
			a.remedies = append(a.remedies, role.Name)
		}
	}
	return err
}

var verbs = map[string]string{"read": "view", "create": "add", "update": "change", "delete": "remove"}

// summary says what is allowed in a few lines, each for the subjects that allow the same: "View and add tags and alerts".
func (p place) summary(v *frame.Visit) []string {
	var doings, others []string
	subjects, allowed := map[string][]string{}, 0
	for _, group := range frame.GroupByResource(p.permissions) {
		var may []string
		for _, permission := range group.Permissions {
			if !p.decisions[permission.Slug].Allowed {
				continue
			}
			if allowed++; verbs[permission.Action] == "" {
				others = append(others, permission.Description)
			} else {
				may = append(may, verbs[permission.Action])
			}
		}
		if doing := frame.List(may); doing != "" {
			if subjects[doing] == nil {
				doings = append(doings, doing)
			}
			subjects[doing] = append(subjects[doing], strings.ToLower(v.Label(group.Resource)))
		}
	}
	if allowed == len(p.permissions) {
		return []string{"Everything"}
	}
	for i, doing := range doings {
		doings[i] = words.Capital(doing) + " " + frame.List(subjects[doing])
	}
	return append(doings, others...)
}

// source says in a few words where the place's access comes from, or why there is none.
func (p place) source() string {
	var sources []string
	for _, permission := range p.permissions {
		if d := p.decisions[permission.Slug]; d.Allowed && !slices.Contains(sources, reasonOf(d.Reason, d.Role.Name, d.Group.Name)) {
			sources = append(sources, reasonOf(d.Reason, d.Role.Name, d.Group.Name))
		}
	}
	if sources != nil {
		return strings.Join(sources, ". ")
	}
	first := p.decisions[p.permissions[0].Slug]
	if first.Reason == api.ReasonNotGranted && p.role == "" {
		return "They have no role here"
	}
	if first.Reason == api.ReasonNotGranted {
		return "Their role here has no permissions"
	}
	return reasonOf(first.Reason, "", "")
}
