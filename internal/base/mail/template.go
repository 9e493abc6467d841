package mail

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"tenantry/internal/base/textfile"
)

// Template names a kind of mail, and the file NAME.txt that words it.
type Template string

// The templates.
const (
	SignIn         Template = "sign-in"
	Invitation     Template = "invitation"
	AccessGiven    Template = "access-given"
	TrialEnding    Template = "trial-ending"
	GraceBegun     Template = "grace-begun"
	Blocked        Template = "blocked"
	WebhookOff     Template = "webhook-off"
	AddressConfirm Template = "address-confirm"
	AddressChanged Template = "address-changed"
	Test           Template = "test"
)

// Facts are the values that a template may put in.
type Facts map[string]string

// factsOf lists each template's facts, beside commonFacts. Vendors' files rely on them.
var (
	commonFacts = []string{"Product", "Prefix", "Email", "Link"}
	factsOf     = map[Template][]string{
		SignIn:         {"Code"},
		Invitation:     {"Code", "Account", "Inviter", "Owner", "Role"},
		AccessGiven:    {"Account", "Inviter", "Owner", "Role"},
		TrialEnding:    {"Account", "Deadline"},
		GraceBegun:     {"Account", "Deadline"},
		Blocked:        {"Account", "Support", "MayPay"},
		WebhookOff:     {"Account", "Host", "Reason"},
		AddressConfirm: {},
		AddressChanged: {"Support"},
		Test:           {},
	}
)

const maxTemplateBytes = 64 << 10

//go:embed templates
var builtIn embed.FS

// wording is one template's parts. Each is parsed by itself, so no fact can move text from one into another.
type wording struct{ subject, button, footnote, body *template.Template }

var (
	headerLine = regexp.MustCompile(`^(?i)(subject|button|footnote)\s*:(.*)`)
	blankLines = regexp.MustCompile(`\n\s*\n`)
)

// loadWordings reads the built-in templates, and then those of a folder over them.
func loadWordings(folder string) (map[Template]wording, error) {
	wordings := map[Template]wording{}
	for name := range factsOf {
		file := "templates/" + string(name) + ".txt"
		data, err := builtIn.ReadFile(file)
		if err != nil {
			return nil, err
		}
		if wordings[name], err = parseWording(name, file, data, wording{}); err != nil {
			return nil, err
		}
	}
	if folder == "" {
		return wordings, nil
	}
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") { // editors and mounted volumes leave such files
			err = errors.Join(err, overlay(wordings, folder, entry))
		}
	}
	if err != nil {
		return nil, fmt.Errorf("--mail-templates: %w", err)
	}
	return wordings, nil
}

func overlay(wordings map[Template]wording, folder string, entry fs.DirEntry) error {
	file := filepath.Join(folder, entry.Name())
	stem, isText := strings.CutSuffix(entry.Name(), ".txt")
	name := Template(stem)
	if _, known := wordings[name]; !known || !isText {
		return fmt.Errorf("%s words no mail. A template is NAME.txt, for one of %v", file, slices.Sorted(maps.Keys(factsOf)))
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	if len(data) > maxTemplateBytes {
		return fmt.Errorf("%s is larger than 64 KiB", file)
	}
	wordings[name], err = parseWording(name, file, data, wordings[name])
	return err
}

// parseWording reads lines such as "Subject: …", and then the text. A button or footnote that is left out stays as in w.
func parseWording(name Template, file string, data []byte, w wording) (wording, error) {
	text, err := textfile.DecodeProse(data)
	if err != nil {
		return w, fmt.Errorf("%s: %w", file, err)
	}
	parts, lines := map[string]**template.Template{"subject": &w.subject, "button": &w.button, "footnote": &w.footnote}, strings.Split(text, "\n")
	// A part is parsed behind as many blank lines as precede it, so that an error gives its line in the file.
	parse := func(line int, part string) (*template.Template, error) {
		parsed, err := template.New(file).Option("missingkey=error").Parse(strings.Repeat("\n", line) + part)
		if err != nil {
			return nil, err
		}
		return parsed, refuseUnknownFacts(name, parsed)
	}
	w.subject = nil
	line := slices.IndexFunc(lines, func(l string) bool { return strings.TrimSpace(l) != "" })
	for line = max(0, line); line < len(lines) && strings.TrimSpace(lines[line]) != ""; line++ {
		header := headerLine.FindStringSubmatch(lines[line])
		if header == nil {
			return w, fmt.Errorf("%s:%d: a template starts with Subject:, and perhaps Button: and Footnote:, each on one line; "+
				"then comes a blank line, and the text", file, line+1)
		}
		if *parts[strings.ToLower(header[1])], err = parse(line, header[2]); err != nil {
			return w, err
		}
	}
	if w.body, err = parse(line, strings.Join(lines[line:], "\n")); err != nil {
		return w, err
	}
	return w, w.try(name, file)
}

func refuseUnknownFacts(name Template, part *template.Template) error {
	known := slices.Concat(commonFacts, factsOf[name])
	for _, defined := range part.Templates() {
		for node, field := range fieldsIn(defined.Root) {
			if !slices.Contains(known, field) {
				where, _ := defined.ErrorContext(node)
				return fmt.Errorf("%s: there is no value .%s. This mail has .%s", where, field, strings.Join(known, ", ."))
			}
		}
	}
	return nil
}

// try fills the template in with every fact, and then without each in turn, which runs both sides of a condition.
func (w wording) try(name Template, file string) error {
	names := slices.Concat(commonFacts, factsOf[name])
	for _, blank := range append([]string{""}, names...) {
		facts := Facts{}
		for _, fact := range names {
			if facts[fact] = "sample"; fact == blank {
				facts[fact] = ""
			}
		}
		text, err := w.fill(facts)
		switch {
		case err != nil:
			return err
		case blank == "" && (text.Subject == "" || len(text.Paragraphs) == 0):
			return fmt.Errorf("%s needs a Subject: line, a blank line, and some text", file)
		case blank == "" && w.button != nil && text.Button == "":
			return fmt.Errorf("%s: the Button: line is empty; give it a label, or leave it out", file)
		}
	}
	return nil
}

// fill takes facts that are each one line.
func (w wording) fill(facts Facts) (text Text, err error) {
	run := func(part *template.Template) string {
		var out strings.Builder
		if part != nil {
			err = cmp.Or(err, part.Execute(&out, facts))
		}
		return strings.TrimSpace(out.String())
	}
	text = Text{Subject: run(w.subject), Button: run(w.button), Footnote: run(w.footnote)}
	if body := run(w.body); body != "" {
		text.Paragraphs = blankLines.Split(body, -1)
	}
	return text, err
}
