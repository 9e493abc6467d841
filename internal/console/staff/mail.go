package staff

import (
	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

func showFailedMail(v *frame.Visit) error {
	w := v.Window()
	answer, err := api.ListFailedMail(v.Ctx, v.API, w.First, w.After, w.Last, w.Before)
	if err != nil {
		return err
	}
	return v.Render("Failed Mail", failedMailPage(v, answer.FailedMail))
}
