package store

import (
	"bytes"
	"database/sql/driver"
	"reflect"
	"slices"
	"strings"
	"time"

	"entgo.io/ent/dialect/sql/schema"
	"entgo.io/ent/schema/field"
	"github.com/google/uuid"

	"tenantry/ent"
	"tenantry/ent/migrate"
)

// Entity is an entity that Rows can write. Each has a line in layouts.
type Entity interface {
	ent.User | ent.Membership | ent.ApplicationMembership | ent.GroupMembership | ent.AuditEvent | ent.PlatformEvent |
		ent.WebhookDelivery | ent.WaitingJob | ent.RateWindow
}

var layouts = []*layout{
	newLayout[ent.User](migrate.UsersTable),
	newLayout[ent.Membership](migrate.MembershipsTable),
	newLayout[ent.ApplicationMembership](migrate.ApplicationMembershipsTable),
	newLayout[ent.GroupMembership](migrate.GroupMembershipsTable),
	newLayout[ent.AuditEvent](migrate.AuditEventsTable),
	newLayout[ent.PlatformEvent](migrate.PlatformEventsTable),
	newLayout[ent.WebhookDelivery](migrate.WebhookDeliveriesTable),
	newLayout[ent.WaitingJob](migrate.WaitingJobsTable),
	newLayout[ent.RateWindow](migrate.RateWindowsTable),
}

const idColumn = "id"

// layout ties a table's columns to the fields of its entity. It comes from what Ent generates, so a new column is
// never left out.
type layout struct {
	goType        reflect.Type
	entity, table string
	columns       []column
}

type column struct {
	name, postgresType string
	field              int
	// zeroIsNull marks a nullable column whose field is no pointer.
	zeroIsNull bool
}

// columnSet has a bit for each position among a layout's columns.
type columnSet uint64

var postgresTypes = map[field.Type]string{
	field.TypeUUID: "uuid", field.TypeString: "text", field.TypeBool: "boolean", field.TypeInt: "bigint", field.TypeTime: "timestamptz",
}

func newLayout[T Entity](table *schema.Table) *layout {
	goType := reflect.TypeFor[T]()
	l, fields := &layout{goType: goType, entity: goType.Name(), table: table.Name}, slices.Collect(goType.Fields())
	for _, c := range table.Columns {
		i := slices.IndexFunc(fields, func(f reflect.StructField) bool { return strings.HasPrefix(f.Tag.Get("json"), c.Name+",") })
		if i < 0 || postgresTypes[c.Type] == "" {
			panic("store: Rows cannot write " + table.Name + "." + c.Name)
		}
		l.columns = append(l.columns, column{c.Name, postgresTypes[c.Type], i, c.Nullable && fields[i].Type.Kind() != reflect.Pointer})
	}
	return l
}

func layoutOf[T Entity]() *layout {
	return layouts[slices.IndexFunc(layouts, func(l *layout) bool { return l.goType == reflect.TypeFor[T]() })]
}

func valuesOf[T Entity](rows []*T) []reflect.Value {
	values := make([]reflect.Value, len(rows))
	for i, row := range rows {
		values[i] = reflect.ValueOf(row).Elem()
	}
	return values
}

func (l *layout) column(name string) column {
	return l.columns[slices.IndexFunc(l.columns, func(c column) bool { return c.name == name })]
}

func (l *layout) idIn(row reflect.Value, name string) uuid.UUID {
	id, _ := reflect.TypeAssert[uuid.UUID](row.Field(l.column(name).field))
	return id
}

func (l *layout) differences(before, after reflect.Value) (changed columnSet) {
	for i, c := range l.columns {
		if !c.isSameIn([]reflect.Value{before, after}) {
			changed |= 1 << i
		}
	}
	return changed
}

// in returns a row's value, which is invalid for NULL.
func (c column) in(row reflect.Value) reflect.Value {
	value := row.Field(c.field)
	if c.zeroIsNull && value.IsZero() {
		return reflect.Value{}
	}
	return reflect.Indirect(value)
}

func (c column) isSameIn(rows []reflect.Value) bool {
	first := c.in(rows[0])
	for _, row := range rows[1:] {
		value := c.in(row)
		if value.Kind() == reflect.Array && first.IsValid() { // Equal would go byte by byte
			if !bytes.Equal(value.Bytes(), first.Bytes()) {
				return false
			}
		} else if !value.Equal(first) {
			return false
		}
	}
	return true
}

// valueIn returns a row's value as a driver takes it: nil, a string, a bool, an int64 or a time.
func (c column) valueIn(row reflect.Value) driver.Value {
	value := c.in(row)
	switch value.Kind() {
	case reflect.Invalid:
		return nil
	case reflect.String:
		return value.String()
	case reflect.Bool:
		return value.Bool()
	case reflect.Int:
		return value.Int()
	case reflect.Array:
		id, _ := reflect.TypeAssert[uuid.UUID](value)
		return id.String()
	default:
		instant, _ := reflect.TypeAssert[time.Time](value)
		return storedTime(instant)
	}
}
