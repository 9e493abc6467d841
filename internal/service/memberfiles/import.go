package memberfiles

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"tenantry/ent/membership"
	"tenantry/ent/user"
	"tenantry/internal/base/fault"
	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/memberfiles/membercsv"
	"tenantry/internal/service/signin"
)

// ImportMembers makes the members match a CSV file: all rows or none. Every change goes through the use case that
// makes it on its own, so permissions, escalation rules, limits, mail and audit events are the same.
func (s *Service) ImportMembers(ctx context.Context, in model.MemberImportInput) (*model.ImportReport, error) {
	rule := access.Rule{AccountID: in.AccountID, Who: access.AnyMember}
	_, caller, err := access.Authorize(ctx, rule)
	if err != nil {
		return nil, err
	}
	if _, err := newPlanner(caller); err != nil {
		return nil, err // before the file is read or the lock is taken
	}
	file, err := readUpload(in.File.File)
	if err != nil {
		return nil, err
	}
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.ImportReport, error) {
		planner, err := newPlanner(c.Standing)
		if err != nil {
			return nil, err
		}
		if planner.logins, err = s.loginsOf(ctx, file.Rows); err != nil {
			return nil, err
		}
		var faults rowFaults
		var rows []*plannedRow
		for _, row := range file.Rows {
			if planned, err := planner.plan(row); err == nil {
				rows = append(rows, planned)
			} else if !faults.note(row.Line, err) {
				return nil, err
			}
		}
		if err := s.findListed(ctx, planner.people); err != nil {
			return nil, err
		}

		report := &model.ImportReport{IgnoredColumns: file.IgnoredColumns}
		run := importRun{Service: s, accountID: in.AccountID}
		for _, row := range rows {
			if outcome, err := run.apply(ctx, row); err == nil {
				report.Rows = append(report.Rows, &model.ImportRow{Line: row.line, Email: row.person.email, Outcome: outcome})
			} else if fault.Is(err, fault.RateLimited) && len(faults) > 0 {
				break // faulty rows may be what used the limit up, and are what there is to mend
			} else if !faults.note(row.line, err) {
				return nil, err
			}
		}
		countPeople(report)
		return report, faults.err()
	})
}

// readUpload reads from the start, since several steps of one request may name the same upload.
func readUpload(upload io.ReadSeeker) (membercsv.File, error) {
	if _, err := upload.Seek(0, io.SeekStart); err != nil {
		return membercsv.File{}, err
	}
	data, err := io.ReadAll(upload)
	if err != nil {
		return membercsv.File{}, err
	}
	return membercsv.Read(data)
}

// loginsOf finds the login of each address whose domain has two spellings, so that both count as one person.
func (s *Service) loginsOf(ctx context.Context, rows []membercsv.Row) (map[string]string, error) {
	logins := map[string]string{}
	for _, row := range rows {
		if to, err := valid.PastedEmail(row.Cells[membercsv.Email]); err == nil && len(valid.Spellings(to.Email)) > 1 {
			logins[to.Email] = valid.ReadableEmail(to.Email)
		}
	}
	for emails := range slices.Chunk(slices.Collect(maps.Keys(logins)), chunkSize) {
		known, err := signin.FindUsers(ctx, s.DB, emails...)
		if err != nil {
			return nil, err
		}
		for email, person := range known {
			logins[email] = person.Email
		}
	}
	return logins, nil
}

// findListed loads those who are members already, so that a row that changes nothing costs no statement.
func (s *Service) findListed(ctx context.Context, people map[string]*listedPerson) error {
	for emails := range slices.Chunk(slices.Collect(maps.Keys(people)), chunkSize) {
		ids, err := s.DB.User.Query().Where(user.EmailIn(emails...)).IDs(ctx)
		if err != nil {
			return err
		}
		members, err := s.DB.Membership.Query().Where(membership.UserIDIn(ids...)).WithUser().All(ctx)
		if err != nil {
			return err
		}
		for _, member := range members {
			person := people[member.Edges.User.Email]
			person.member, person.userID = member, member.UserID
		}
	}
	return nil
}

// countPeople counts each person once, however many rows they have.
func countPeople(report *model.ImportReport) {
	outcomes := map[string]model.ImportOutcome{}
	for _, row := range report.Rows {
		if earlier, ok := outcomes[row.Email]; !ok || earlier == model.ImportOutcomeUnchanged {
			outcomes[row.Email] = row.Outcome
		}
	}
	for _, outcome := range outcomes {
		switch outcome {
		case model.ImportOutcomeInvited:
			report.Invited++
		case model.ImportOutcomeUpdated:
			report.Updated++
		case model.ImportOutcomeUnchanged:
			report.Unchanged++
		}
	}
}

type rowFault struct {
	line    int
	refusal *fault.Error
}

type rowFaults []rowFault

// columnOfField renames the mutations' inputs that a file calls otherwise.
var columnOfField = map[string]string{"roleId": membercsv.ApplicationRole.Field()}

// note keeps a row's refusal. It reports false for an error that is not the row's fault, which ends the import.
func (f *rowFaults) note(line int, err error) bool {
	refusal, ok := fault.As(err)
	if !ok || slices.Contains([]fault.Code{
		fault.Unavailable, fault.Unauthenticated, fault.RateLimited, fault.AccountReadOnly, fault.AccountBlocked,
	}, refusal.Code) {
		return false
	}
	*f = append(*f, rowFault{line, refusal})
	return true
}

// err lists every faulty row, under the code and details of the first.
func (f rowFaults) err() error {
	if len(f) == 0 {
		return nil
	}
	slices.SortFunc(f, func(a, b rowFault) int { return cmp.Compare(a.line, b.line) })
	const quoted = 5
	whole := *f[0].refusal
	sentences := []string{"Nothing was imported."}
	for i, each := range f {
		r := each.refusal
		whole.Rows = append(whole.Rows, fault.Row{Line: each.line, Code: r.Code, Field: cmp.Or(columnOfField[r.Field], r.Field), Message: r.Message})
		if i < quoted {
			sentences = append(sentences, fmt.Sprintf("Line %d: %s", each.line, r.Message))
		}
	}
	if len(f) > quoted {
		sentences = append(sentences, fmt.Sprintf("%d rows are faulty in all.", len(f)))
	}
	whole.Message = strings.Join(sentences, " ")
	return whole.On("file")
}
