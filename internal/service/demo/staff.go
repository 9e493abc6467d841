package demo

import (
	"context"
	"strings"

	"tenantry/internal/core/model"
	"tenantry/internal/service/staff"
)

func (s *seeder) staffPersona() {
	p := s.persona("staff", "Stella", "Novak", "the vendor's staff, who look after every account and are in none")
	s.as("", func(ctx context.Context) error {
		_, err := staff.Add(ctx, s.DB, s.Writes, p.Email)
		return err
	})
}

// imported has staff bring in an account whose people have yet to sign in. It invites the support persona too.
func (s *seeder) imported() {
	person := func(id, first, last string) *model.ImportedPerson {
		return &model.ImportedPerson{Email: strings.ToLower(first) + "@elmfoods.example", ExternalID: &id, FirstName: &first, LastName: &last}
	}
	s.as(s.sample.Persona("staff").Token, func(ctx context.Context) error {
		_, err := s.Imports.Import(ctx, model.AccountImportInput{
			ExternalID: "customer-1042", Name: "Elm Foods", PlanKey: &s.plan.Key, Owner: person("user-7001", "Erin", "Walsh"),
			Members: []*model.ImportedPerson{person("user-7002", "Tomas", "Keller"), {Email: s.sample.Persona("support").Email}},
		})
		return err
	})
}
