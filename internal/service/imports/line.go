package imports

import (
	"cmp"
	"errors"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"tenantry/internal/base/fault"
	"tenantry/internal/core/authz"
	"tenantry/internal/core/model"
)

// lenient reads values as databases and scripts export them: an id as a number, and a time without its zone.
var lenient = json.JoinOptions(json.RejectUnknownMembers(true), json.WithUnmarshalers(json.JoinUnmarshalers(
	json.UnmarshalFromFunc(readText), json.UnmarshalFromFunc(readTime), json.UnmarshalFromFunc(readScope))))

func readText(in *jsontext.Decoder, text *string) error {
	token, err := in.ReadToken()
	switch kind := token.Kind(); {
	case err != nil || kind == 'n':
		return err
	case kind == '"' || kind == '0':
		*text, err = model.UnmarshalText(token.String())
		return err
	default:
		return errors.New("text is expected here")
	}
}

func readScope(in *jsontext.Decoder, scope *authz.Scope) (err error) {
	var text string
	if err = readText(in, &text); err == nil {
		*scope, err = model.UnmarshalScope(strings.ToUpper(text))
	}
	return err
}

func readTime(in *jsontext.Decoder, instant *time.Time) (err error) {
	var text string
	if err := readText(in, &text); err != nil {
		return err
	}
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05Z07:00", time.DateOnly} {
		if t, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			if layout == time.DateOnly { // the last day of the plan
				t = t.AddDate(0, 0, 1)
			}
			text = t.Format(time.RFC3339Nano)
			break
		}
	}
	*instant, err = model.UnmarshalTime(text)
	return err
}

// parseLine reads one account, and makes the checks that GraphQL's types would.
func parseLine(text string) (in model.AccountImportInput, err error) {
	if err := json.Unmarshal([]byte(text), &in, lenient); err != nil {
		return in, describe(err)
	}
	people := append([]*model.ImportedPerson{in.Owner}, in.Members...)
	switch {
	case in.Owner == nil:
		return in, fault.Invalid("owner", `The account has no owner. Give one as "owner": {"email": "…"}.`)
	case slices.Contains(people, nil) || slices.Contains(in.Applications, nil) || slices.Contains(in.Roles, nil) ||
		slices.ContainsFunc(people, func(p *model.ImportedPerson) bool { return slices.Contains(p.ApplicationRoles, nil) }):
		return in, fault.New(fault.BadInput, "A list holds a null.")
	case slices.ContainsFunc(in.Roles, func(r *model.ImportedRole) bool { return r.Scope == "" }):
		return in, fault.Invalid("roles", "Each role needs a scope: ACCOUNT or APPLICATION.")
	}
	return in, nil
}

// describe words a decoder's error without Go's names.
func describe(err error) error {
	if wrong, ok := errors.AsType[*json.SemanticError](err); ok {
		where := cmp.Or(placeOf(wrong.JSONPointer), "The line")
		switch {
		case errors.Is(err, json.ErrUnknownName):
			return fault.New(fault.BadInput, "There is no field %.200q.", where)
		case wrong.Err != nil:
			return fault.New(fault.BadInput, "%.200s: %v", where, wrong.Err)
		default:
			expected := map[reflect.Kind]string{reflect.Slice: "a list", reflect.Bool: "true or false"}[wrong.GoType.Kind()]
			return fault.New(fault.BadInput, "%.200s must be %s.", where, cmp.Or(expected, "an object"))
		}
	}
	if broken, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fault.New(fault.BadInput, "This is not one whole JSON object: %.200v, at byte %d.", broken.Err, broken.ByteOffset+1)
	}
	return err
}

// placeOf writes a pointer such as /members/0/role as "members 1, role", counting from 1 as every other message does.
func placeOf(pointer jsontext.Pointer) (place string) {
	for token := range pointer.Tokens() {
		if index, err := strconv.Atoi(token); err == nil {
			place += " " + strconv.Itoa(index+1)
		} else {
			place += ", " + token
		}
	}
	return strings.TrimPrefix(place, ", ")
}
