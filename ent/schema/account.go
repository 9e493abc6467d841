package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
	"github.com/google/uuid"
)

// Account is an organisation or a sub-account. The plan columns count only on a root account.
type Account struct{ ent.Schema }

func (Account) Mixin() []ent.Mixin { return []ent.Mixin{identified{}} }

func (Account) Fields() []ent.Field {
	return []ent.Field{
		field.UUID("parent_id", uuid.UUID{}).Optional().Nillable().Immutable(),
		field.Text("name"),
		field.Text("sort_name"),
		field.Int64("access_version").Comment("Rises with every change to what the access cache holds."),
		field.Text("plan_key").Default(""),
		field.Bool("trial").Default(false),
		optionalTime("lapses_at"),
		field.Time("notice_at").Optional().Nillable().Comment("When a mail to the Owner about the lapse may next be due."),
		field.Text("announced_status").Default("").Comment("The state that its last account.status_changed gave, if it has had one."),
		field.Text("limit_overrides").Default("").Comment("JSON: limit name to number, or to null for unlimited."),
		field.Text("added_features").Default("").Comment("Keys, separated by spaces, on top of the plan's."),
		field.Int("admin_grants").Default(0).Comment("How many of CatalogState's admin_grants its Admin role has been offered."),
		externalID(),
		field.Text("mark_key").Default("").Sensitive().Comment("Keys its SuspensionMarks. Empty until it has had one."),
	}
}

func (Account) Edges() []ent.Edge {
	return []ent.Edge{
		edge.To("children", Account.Type).Annotations(entsql.OnDelete(entsql.Cascade)).
			From("parent").Field("parent_id").Unique().Immutable(),
	}
}

func (Account) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("parent_id"), index.Fields("lapses_at"), index.Fields("notice_at"), index.Fields("admin_grants"), uniqueExternalID(),
	}
}

// Application is a workspace inside an account.
type Application struct{ ent.Schema }

func (Application) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (Application) Fields() []ent.Field {
	return []ent.Field{field.Text("name"), field.Text("sort_name"), field.Bool("is_default").Default(false), externalID()}
}

func (Application) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("account_id", "id"),
		index.Fields("account_id").Unique().StorageKey("one_default_application").
			Annotations(entsql.IndexWhere("is_default")),
		uniqueExternalID("account_id"),
	}
}

// Resource is an entry in the register of what exists on the platform.
type Resource struct{ ent.Schema }

func (Resource) Mixin() []ent.Mixin { return []ent.Mixin{identified{}, tenant{}} }

func (Resource) Fields() []ent.Field {
	return []ent.Field{
		reference("application_id"),
		field.Text("kind").Immutable(),
		field.Text("name"),
		field.Text("sort_name"),
		optionalText("external_id"),
	}
}

func (Resource) Edges() []ent.Edge { return []ent.Edge{ownedBy("application", Application.Type)} }

func (Resource) Indexes() []ent.Index {
	return []ent.Index{
		index.Fields("account_id", "kind", "id"),
		index.Fields("application_id", "kind", "id"),
		index.Fields("account_id", "kind", "external_id").Unique(),
	}
}

// ResourceCount is how many resources of one kind an account has. Triggers of migration 5 keep it, so that it also
// follows deletes that cascade.
type ResourceCount struct{ ent.Schema }

func (ResourceCount) Mixin() []ent.Mixin { return []ent.Mixin{tenant{}} }

func (ResourceCount) Fields() []ent.Field {
	return []ent.Field{
		field.Text("id").Immutable().Comment("The account's id and the kind."),
		field.Text("kind").Immutable(),
		field.Int64("amount"),
	}
}

func (ResourceCount) Indexes() []ent.Index { return []ent.Index{index.Fields("account_id")} }
