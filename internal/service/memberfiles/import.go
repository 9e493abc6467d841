package memberfiles

import (
	"cmp"
	"context"
	"io"

	"tenantry/internal/base/valid"
	"tenantry/internal/core/access"
	"tenantry/internal/core/model"
	"tenantry/internal/core/write"
	"tenantry/internal/service/memberfiles/membercsv"
	"tenantry/internal/service/members"
)

var rowWording = members.Wording{
	Field: "file", Opening: "Nothing was imported.", Line: "Line", Lines: "rows",
	Renamed: map[string]string{members.ApplicationRoleField: membercsv.ApplicationRole.Field(), "groupId": membercsv.Group.Field(), "userIds": membercsv.Group.Field()},
}

// ImportMembers makes the members match a CSV file: all rows or none.
func (s *Service) ImportMembers(ctx context.Context, in model.MemberImportInput) (*model.ImportReport, error) {
	rule := access.Rule{AccountID: in.AccountID, Who: access.AnyMember}
	_, caller, err := access.Authorize(ctx, rule)
	if err != nil {
		return nil, err
	}
	if _, err := newPlanner(caller); err != nil {
		return nil, err // before the file is read or the lock is taken
	}
	if ctx, err = s.Members.SignIn.LeadingTo(ctx, in.Redirect); err != nil {
		return nil, err
	}
	file, err := readUpload(in.File.File, formOf(caller.Account))
	if err != nil {
		return nil, err
	}
	emails := make([]string, 0, len(file.Rows))
	for _, row := range file.Rows {
		if to, err := valid.PastedEmail(row.Cells[membercsv.Email]); err == nil {
			emails = append(emails, to.Email)
		}
	}
	return write.Returning(ctx, s.Writes, rule, func(ctx context.Context, c *write.Change) (*model.ImportReport, error) {
		planner, err := newPlanner(c.Standing)
		if err != nil {
			return nil, err
		}
		run, err := s.Members.StartRun(ctx, c, emails, nil)
		if err != nil {
			return nil, err
		}
		if planner.logins, err = loginsOf(ctx, run, emails); err != nil {
			return nil, err
		}
		report, err := importRows(ctx, run, planner, file.Rows)
		if err == nil {
			report.IgnoredColumns = file.IgnoredColumns
		}
		return report, err
	})
}

func importRows(ctx context.Context, run *members.Run, planner *planner, rows []membercsv.Row) (*model.ImportReport, error) {
	var report members.Report
	planned := make([]*plannedRow, 0, len(rows))
	for _, row := range rows {
		if sound, err := planner.plan(row); err == nil {
			planned = append(planned, sound)
		} else if _, err := report.Refuse(row.Line, err); err != nil {
			return nil, err
		}
	}
	for i, row := range planned {
		planned[i] = nil // a long file's plan need not stay in memory beside its result
		done, userID, err := row.apply(ctx, run)
		if err == nil {
			done.Line, done.Email = row.line, row.person.email
			report.Add(done, userID)
		} else if goOn, err := report.Refuse(row.line, err); err != nil {
			return nil, err
		} else if !goOn {
			break
		}
	}
	return report.Result(rowWording)
}

func formOf(account *access.Snapshot) membercsv.Form {
	return membercsv.Form{Application: account.Words().Application, HasGroups: account.GroupCount() > 0}
}

// readUpload reads from the start, since several steps of one request may name the same upload.
func readUpload(upload io.ReadSeeker, form membercsv.Form) (membercsv.File, error) {
	if _, err := upload.Seek(0, io.SeekStart); err != nil {
		return membercsv.File{}, err
	}
	data, err := io.ReadAll(upload)
	if err != nil {
		return membercsv.File{}, err
	}
	return membercsv.Read(data, form)
}

// loginsOf finds the login of each address whose domain has two spellings, so that both count as one person.
func loginsOf(ctx context.Context, run *members.Run, emails []string) (map[string]string, error) {
	logins := map[string]string{}
	for _, email := range emails {
		if len(valid.Spellings(email)) > 1 {
			login, err := run.Login(ctx, email)
			if err != nil {
				return nil, err
			}
			logins[email] = cmp.Or(login, valid.ReadableEmail(email))
		}
	}
	return logins, nil
}
