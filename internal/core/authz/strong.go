package authz

// warn marks the permissions that give more than their descriptions suggest.
func (c *Catalog) warn() {
	warnings := map[string]string{
		ManageApplications: "The master key lets its holders do everything in every application, present and future, whatever their role there.",
		UpdateUsers:        "Whoever edits users can give anyone else any role in any application, even one that they do not hold themselves.",
		UpdateSettings:     "Whoever changes settings can make API keys that outlast them, and have the whole audit log sent to another system.",
	}
	if c.creatorRole != "" {
		warnings[CreateApplications] = "Whoever adds an application gets a role in it, whatever they hold elsewhere."
	}
	for slug, warning := range warnings {
		if p := c.bySlug[slug]; p != nil {
			p.Warning = new(c.Words.Say(warning))
		}
	}
}
