package api

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/Khan/genqlient/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/formatter"
	"github.com/vektah/gqlparser/v2/parser"
)

// Batch joins mutations into one @atomic operation, for a form whose steps are not known until it is sent.
type Batch struct {
	operation ast.OperationDefinition
	variables map[string]json.RawMessage
	// inputs holds, by alias, the input that each step stands for.
	inputs map[string]string
	// answers holds, by alias, what fills in each step's answer.
	answers map[string]func(json.RawMessage) error
	err     error
}

// NewBatch returns an empty batch.
func NewBatch(name string) *Batch {
	return &Batch{
		operation: ast.OperationDefinition{Operation: ast.Mutation, Name: name, Directives: ast.DirectiveList{{Name: "atomic"}}},
		variables: map[string]json.RawMessage{}, inputs: map[string]string{}, answers: map[string]func(json.RawMessage) error{},
	}
}

// Step returns a client that adds a mutation to the batch instead of running it. The mutation has one root field and
// no fragments; Run fills in its answer, and returns its error. A refusal of it is blamed on input, unless that is "".
func (b *Batch) Step(input string) graphql.Client { return step{b, input} }

// Empty reports whether there is nothing to run.
func (b *Batch) Empty() bool { return len(b.inputs) == 0 && b.err == nil }

// Run makes all the changes, in order, or none.
func (b *Batch) Run(ctx context.Context, client Client) error {
	if b.err != nil {
		return b.err
	}
	var query strings.Builder
	formatter.NewFormatter(&query).FormatQueryDocument(&ast.QueryDocument{Operations: ast.OperationList{&b.operation}})
	var answers map[string]json.RawMessage
	err := client.MakeRequest(ctx,
		&graphql.Request{OpName: b.operation.Name, Query: query.String(), Variables: b.variables}, &graphql.Response{Data: &answers})
	if refusal, ok := Refusal(err); ok && b.inputs[refusal.Step] != "" {
		refusal.Field = b.inputs[refusal.Step]
	}
	for alias, answer := range answers {
		err = cmp.Or(err, b.answers[alias](answer))
	}
	return err
}

type step struct {
	batch *Batch
	input string
}

func (s step) MakeRequest(_ context.Context, request *graphql.Request, response *graphql.Response) error {
	if err := s.batch.add(request, response, s.input); err != nil {
		s.batch.err = fmt.Errorf("add %s to a batch: %w", request.OpName, err)
	}
	return nil
}

// add puts the step's alias before the names of its variables, to keep them apart from those of other steps.
func (b *Batch) add(request *graphql.Request, response *graphql.Response, input string) error {
	alias := fmt.Sprint("step", len(b.inputs))
	document, err := parser.ParseQuery(&ast.Source{Input: strings.ReplaceAll(request.Query, "$", "$"+alias+"_")})
	if err != nil {
		return err
	}
	encoded, err := json.Marshal(request.Variables)
	if err != nil {
		return err
	}
	var variables map[string]json.RawMessage
	if err := json.Unmarshal(encoded, &variables); err != nil {
		return err
	}
	for name, value := range variables {
		b.variables[alias+"_"+name] = value
	}
	mutation := document.Operations[0]
	if field, ok := mutation.SelectionSet[0].(*ast.Field); ok {
		field.Alias = alias
		b.answers[alias] = func(answer json.RawMessage) error {
			return json.Unmarshal(fmt.Appendf(nil, `{%q:%s}`, field.Name, answer), response.Data)
		}
	}
	b.operation.VariableDefinitions = append(b.operation.VariableDefinitions, mutation.VariableDefinitions...)
	b.operation.SelectionSet = append(b.operation.SelectionSet, mutation.SelectionSet...)
	b.inputs[alias] = input
	return nil
}
