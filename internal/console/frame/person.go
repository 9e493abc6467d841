package frame

import (
	"bytes"
	"encoding/json"
	"slices"

	"tenantry/internal/console/api"
)

// EndSession answers a menu of Sessions, on a page.
func (v *Visit) EndSession(page Screen) error {
	if _, err := api.RevokeSession(v.Ctx, v.API, v.Form.Get("session")); err != nil {
		return v.Refused(err, page)
	}
	return v.Done(v.Here(), "The session is ended.")
}

// DownloadExport answers with all that is stored about a person.
func (v *Visit) DownloadExport(export json.RawMessage) error {
	var text bytes.Buffer
	if err := json.Indent(&text, export, "", "  "); err != nil {
		return err
	}
	return v.Download("personal-data.json", "application/json", text.String()+"\n")
}

// Invitations lists the memberships that the person has yet to accept or decline.
func (v *Visit) Invitations() []api.OwnMembership {
	return slices.DeleteFunc(slices.Clone(v.Memberships), func(m api.OwnMembership) bool { return !m.Pending() })
}
