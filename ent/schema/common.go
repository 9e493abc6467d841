// Package schema describes the stored entities. Everything else under ent/ is generated from it.
//
// A table with an account_id column is a tenant table: package store filters every read and write of it.
// A column named sort_* holds folded text that both databases order by code point.
// JSON is kept in text columns, which work through a transaction pooler.
package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/dialect/entsql"
	"entgo.io/ent/schema/edge"
	"entgo.io/ent/schema/field"
	"entgo.io/ent/schema/index"
	"entgo.io/ent/schema/mixin"
	"github.com/google/uuid"
)

// identified gives an entity a UUIDv7, so that id order is creation order, and a creation time that the
// writer takes from the injected clock.
type identified struct{ mixin.Schema }

func (identified) Fields() []ent.Field {
	return []ent.Field{
		field.UUID("id", uuid.UUID{}).Immutable().Default(func() uuid.UUID { return uuid.Must(uuid.NewV7()) }),
		field.Time("created_at").Immutable(),
	}
}

// tenant ties a row to its account and deletes it with the account.
type tenant struct{ mixin.Schema }

func (tenant) Fields() []ent.Field { return []ent.Field{reference("account_id")} }
func (tenant) Edges() []ent.Edge   { return []ent.Edge{ownedBy("account", Account.Type)} }

// tenantOrPlatform is tenant for a row that may be the platform's own. That has NULL, which reads as the zero id.
type tenantOrPlatform struct{ mixin.Schema }

func (tenantOrPlatform) Fields() []ent.Field {
	return []ent.Field{field.UUID("account_id", uuid.UUID{}).Optional().Immutable()}
}

func (tenantOrPlatform) Edges() []ent.Edge {
	return []ent.Edge{edge.To("account", Account.Type).Field("account_id").Unique().Immutable().Annotations(entsql.OnDelete(entsql.Cascade))}
}

func reference(name string) ent.Field {
	return field.UUID(name, uuid.UUID{}).Immutable()
}

func optionalTime(name string) ent.Field { return field.Time(name).Optional().Nillable() }
func optionalText(name string) ent.Field { return field.Text(name).Optional().Nillable() }

// ownedBy is a foreign key, in the column NAME_id, whose row goes when its target does.
func ownedBy(name string, target any) ent.Edge {
	return edge.To(name, target).Field(name + "_id").Unique().Required().Immutable().
		Annotations(entsql.OnDelete(entsql.Cascade))
}

// externalID is the vendor's own id for a row.
func externalID() ent.Field { return optionalText("external_id") }

// uniqueExternalID makes those unique, within some other columns. Rows without one cost nothing.
func uniqueExternalID(within ...string) ent.Index {
	return index.Fields(append(within, "external_id")...).Unique().Annotations(entsql.IndexWhere("external_id IS NOT NULL"))
}

// whereSet indexes a column that few rows have a value in.
func whereSet(column string) ent.Index {
	return index.Fields(column).Annotations(entsql.IndexWhere(column + " IS NOT NULL"))
}
