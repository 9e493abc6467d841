package main

import (
	"fmt"
	"strings"
)

// peerModel is one way to put the population's grants to OpenFGA.
type peerModel struct {
	name, definition string
	// relation is what a check asks of an application.
	relation func(permission) string
	// grant writes the tuple for a user's role in an application, and setUp those that the application needs besides.
	grant func(user, application string, l level, add addTuple)
	setUp func(application string, add addTuple)
}

type addTuple func(user, relation, object string)

// editableRoles does what Tenantry's decision does, the account's state aside: an account can edit its roles, and
// suspend a member. In OpenFGA's own language, with the last line repeated for each slug:
//
//	type role
//	  define assignee: [user]
//	type account
//	  define admin: [user]
//	  define suspended: [user]
//	type application
//	  define account: [account]
//	  define app_read_devices: ([role#assignee] or admin from account) but not suspended from account
var editableRoles = peerModel{
	name: "editable roles",
	definition: definition(
		objectType("role", direct("assignee", "user")),
		objectType("account", direct("admin", "user"), direct("suspended", "user")),
		objectType("application", append(slugRelations(), direct("account", "account"))...),
	),
	relation: slugRelation,
	grant:    func(user, application string, l level, add addTuple) { add(user, "assignee", roleIn(application, l)) },
	setUp: func(application string, add addTuple) {
		for _, p := range permissions {
			for l := p.level; l <= admin; l++ {
				add(roleIn(application, l)+"#assignee", slugRelation(p), application)
			}
		}
	},
}

// fixedRoles is the least that gives the same answers, and so the peer at its fastest. Its three roles are part of
// the model, and nobody can be suspended.
//
//	type account
//	  define admin: [user]
//	type application
//	  define account: [account]
//	  define Admin: [user] or admin from account
//	  define Operator: [user] or Admin
//	  define Viewer: [user] or Operator
var fixedRoles = peerModel{
	name: "fixed roles",
	definition: definition(
		objectType("account", direct("admin", "user")),
		objectType("application", direct("account", "account"),
			direct(levelNames[admin], "user").or(fromAccount("admin")),
			direct(levelNames[operator], "user").or(computed(levelNames[admin])),
			direct(levelNames[viewer], "user").or(computed(levelNames[operator]))),
	),
	relation: func(p permission) string { return levelNames[p.level] },
	grant:    func(user, application string, l level, add addTuple) { add(user, levelNames[l], application) },
	setUp:    func(string, addTuple) {},
}

func (m peerModel) tuples(a, members int, add addTuple) {
	account := "account:" + accountID(a).String()
	for index := range administrators {
		add("user:"+member{a, index}.id().String(), "admin", account)
	}
	for i := range applications {
		application := "application:" + id(applicationKind, a, i).String()
		add(account, "account", application)
		m.setUp(application, add)
		for index := range members {
			if person := (member{a, index}); person.levelIn(i) != noRole {
				m.grant("user:"+person.id().String(), application, person.levelIn(i), add)
			}
		}
	}
}

func roleIn(application string, l level) string {
	return strings.Replace(application, "application:", "role:", 1) + "-" + levelNames[l]
}

func slugRelation(p permission) string { return strings.ReplaceAll(p.slug, ":", "_") }

func slugRelations() (relations []relation) {
	for _, p := range permissions {
		r := direct(slugRelation(p), "role#assignee").or(fromAccount("admin"))
		r.rewrite = fmt.Sprintf(`{"difference":{"base":%s,"subtract":%s}}`, r.rewrite, fromAccount("suspended"))
		relations = append(relations, r)
	}
	return relations
}

// relation is a `define` line, in the JSON that OpenFGA's API takes.
type relation struct{ name, assignable, rewrite string }

func direct(name, assignable string) relation { return relation{name, assignable, `{"this":{}}`} }

func (r relation) or(rewrite string) relation {
	r.rewrite = fmt.Sprintf(`{"union":{"child":[%s,%s]}}`, r.rewrite, rewrite)
	return r
}

func computed(name string) string { return fmt.Sprintf(`{"computedUserset":{"relation":%q}}`, name) }

func fromAccount(name string) string {
	return fmt.Sprintf(`{"tupleToUserset":{"tupleset":{"relation":"account"},"computedUserset":{"relation":%q}}}`, name)
}

func objectType(name string, relations ...relation) string {
	var rewrites, metadata []string
	for _, r := range relations {
		kind, through, isUserset := strings.Cut(r.assignable, "#")
		assignable := fmt.Sprintf(`"type":%q`, kind)
		if isUserset {
			assignable += fmt.Sprintf(`,"relation":%q`, through)
		}
		rewrites = append(rewrites, fmt.Sprintf("%q:%s", r.name, r.rewrite))
		metadata = append(metadata, fmt.Sprintf(`%q:{"directly_related_user_types":[{%s}]}`, r.name, assignable))
	}
	return fmt.Sprintf(`{"type":%q,"relations":{%s},"metadata":{"relations":{%s}}}`, name, strings.Join(rewrites, ","), strings.Join(metadata, ","))
}

func definition(types ...string) string {
	return `{"schema_version":"1.1","type_definitions":[{"type":"user"},` + strings.Join(types, ",") + `]}`
}
