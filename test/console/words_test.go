package console

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"tenantry/test/console/scriptless"
	. "tenantry/test/harness"
)

// jargonOf matches a flag, or the name of a mutation.
func jargonOf(s *Server) *regexp.Regexp {
	mutations := s.Client("").Query(`{ __type(name: "Mutation") { fields { name } } }`).OK().Strings("__type.fields.name")
	return regexp.MustCompile(`(^|[^\w-])--[a-z]|\b(` + strings.Join(mutations, "|") + `)\b`)
}

func TestNoPageOrMailForCustomersNamesAFlagOrAMutation(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service")
	a, jargon := s.NewAccount(), jargonOf(s)
	member := a.Member()
	a.Add(member, a.Default, a.RoleNamed("APPLICATION", "Viewer"))
	a.SubAccount("Branch")
	a.Key()
	b := scriptless.As(a.Owner)
	pages := append(b.Crawl("/console", 1),
		b.Send(http.MethodPost, at(a, "billing"), "checkout=professional"),
		b.Send(http.MethodPost, at(a, "billing"), "portal=").Says("Contact support"),
		b.Get(at(a, "webhooks", "new")).Fill("URL", "http://127.0.0.1:1/").Press("Create webhook").Says("internal address"),
		b.Get("/auth/google").Says("not offered"),
		b.Send(http.MethodGet, "/nowhere", "", "Accept", "text/html").Is(http.StatusNotFound).Says("There is no page at this address."),
	)
	a.SetPlan(Vars{"planKey": "scale", "limits": Vars{"applications": 1}})
	pages = append(pages, b.Get(at(a, "applications", "new")).Fill("Name", "More").Press("Create application").Says("limit on applications"))
	for _, endsAt := range []time.Time{time.Now().Add(-time.Hour), time.Now().AddDate(-1, 0, 0)} {
		a.SetPlan(Vars{"planKey": "scale", "endsAt": endsAt})
		pages = append(pages, b.Crawl(at(a), 1)...)
	}
	for _, page := range pages {
		Equal(t, "jargon on "+page.Path, jargon.FindString(page.Text()), "")
	}

	templates, _ := filepath.Glob(Path(t, "internal/base/mail/templates/*.txt"))
	Equal(t, "there are mails", len(templates) > 5, true)
	for _, path := range templates {
		if text, err := os.ReadFile(path); err != nil || (filepath.Base(path) != "test.txt" && jargon.Match(text)) {
			t.Errorf("%s has %q (%v)", path, jargon.Find(text), err)
		}
	}
}

// Any refusal of a use case can end up on a page, so they are read at their source. What is for whoever runs the server
// goes in a hint.
func TestNoRefusalNamesAFlagOrAMutation(t *testing.T) {
	t.Parallel()
	jargon, read := jargonOf(Start(t)), 0
	forOthers := []string{"billing/stripe/event.go"} // Stripe reads this one
	for _, folder := range []string{"internal/service", "internal/core", "internal/console"} {
		err := filepath.WalkDir(Path(t, folder), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || slices.ContainsFunc(forOthers, func(end string) bool { return strings.HasSuffix(path, end) }) {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			for node := range ast.Preorder(file) {
				for _, text := range refusalTexts(node) {
					read++
					Equal(t, "jargon in "+path+": "+text, jargon.FindString(text), "")
				}
			}
			return err
		})
		Equal(t, "reading "+folder, err, nil)
	}
	Equal(t, "hundreds were read", read > 200, true)
}

func refusalTexts(node ast.Node) (texts []string) {
	call, _ := node.(*ast.CallExpr)
	if call == nil {
		return nil
	}
	function, _ := call.Fun.(*ast.SelectorExpr)
	if function == nil {
		return nil
	}
	if from, _ := function.X.(*ast.Ident); from == nil || (from.Name != "fault" && function.Sel.Name != "Invalid") {
		return nil
	}
	for inner := range ast.Preorder(call) {
		if literal, ok := inner.(*ast.BasicLit); ok {
			texts = append(texts, literal.Value)
		}
	}
	return texts
}

func TestEveryFormIsSafeToSendTwice(t *testing.T) {
	t.Parallel()
	s := Start(t, "--self-service", "--webhook-allow-internal=127.0.0.1/32")
	a := s.NewAccount()
	a.Member()
	s.AddStaff(a.Owner.Email)
	b := scriptless.As(a.Owner)
	for path, create := range map[string][3]string{
		"api-keys": {"Name", "Create key", "apiKeys"}, "webhooks": {"URL", "Create webhook", "webhooks"}, "sub-accounts": {"Name", "Create sub-account", "subAccounts"},
	} {
		form := b.Get(at(a, path, "new")).Fill(create[0], s.URL+"/healthz")
		Equal(t, "the second answer for "+path, form.Press(create[1]).Is(http.StatusOK).Text(), form.Press(create[1]).Text())
		a.Get(a.Owner, "%s { totalCount }", create[2]).OK().Is(create[2]+".totalCount", 1)
		form.Fill(create[0], s.URL+"/readyz").Press(create[1]).Is(http.StatusOK)
		a.Get(a.Owner, "%s { totalCount }", create[2]).OK().Is(create[2]+".totalCount", 2)
	}
	posting := regexp.MustCompile(`(?s)<form[^>]*method="post".*?</form>`)
	for _, page := range b.Crawl("/console", 1) {
		for _, form := range posting.FindAllString(page.Source, -1) {
			if !strings.Contains(form, `name="once"`) && !strings.Contains(form, "/sign-") {
				t.Errorf("%s has a form that could act twice: %.200s", page.Path, form)
			}
		}
	}
}

func TestTheExplorerAnswersInAFewLines(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	lab, person, reader := a.Application("Lab"), a.Member("account:read:tags", "account:read:devices"), a.Member("account:read:users", "account:read:roles")
	a.Add(person, lab, a.Role("APPLICATION", "app:read:tags", "app:update:tags", "app:read:alerts", "app:execute:simulator"))

	page := open(reader, a, "access").In("tr", person.Email).Follow("Test Person").Lacks("app:", "account:")
	page.Says("View devices and tags", "View alerts View and change tags Run the simulator", "Default They have no role here Nothing")
	page.Fill("Can they", "Remove alerts").Press("Check").Says("Refused: “Remove alerts” in Lab", "does not have this permission", "These roles have it: Admin and Operator.")
	page.Fill("Can they", "View alerts").Fill("In the application", "Default").Press("Check").Says("They have no role in Default.")
	page.Fill("In the application", "Lab").Press("Check").Says("Allowed: “View alerts” in Lab").Lacks("app:")

	who := open(a.Owner, a, "access").Follow("Who can do something?").Fill("Who can", "View alerts").Fill("In the application", "Lab").Press("Check")
	who.Says("“View alerts” in Lab 2 in all", "They are the Owner").Follow("Test Person").Says("Allowed: “View alerts” in Lab")
	open(a.Owner, a, "access", a.Member("account:manage:applications").ID).Says("Lab The master key of the role", "Everything")
}

func TestANewAccountIsShownItsFirstStepsAndANewcomerWhomToAsk(t *testing.T) {
	t.Parallel()
	s := Start(t)
	owner := s.SignIn(NewEmail())
	page := scriptless.As(owner).Get("/console").Fill("Name", "Initech").Fill("Your first name", "Ada").Press("Create account")
	page.Says("First steps", "It has no seat for anyone else.").Lacks("Default Default", "The trial ends")
	a := &Account{ID: strings.TrimPrefix(page.Path, "/console/accounts/"), Owner: owner}
	s.Clock.Advance(11*24*time.Hour + time.Minute)
	open(owner, a, "roles").Says("The trial ends in 3 days.").Follow("Choose a plan").Says("Enterprise / Custom")

	a.SetPlan(Vars{"planKey": "scale"})
	newcomer := a.Member()
	open(newcomer, a).Says("ask an administrator or the account's Owner, Ada: "+owner.Email).Lacks("First steps", a.ID)
	open(newcomer, a, "users").Is(http.StatusForbidden).Says(owner.Email)
	a.Role("ACCOUNT")
	open(owner, a).Follow("Rename").Fill("Name", "Plant").Press("Rename")
	open(owner, a).Lacks("First steps")
}

func TestATypedDayIsInTheReadersZone(t *testing.T) {
	t.Parallel()
	a := Start(t).NewAccount()
	for _, zone := range []string{"Pacific/Auckland", "../etc/passwd"} {
		scriptless.As(a.Owner).Send(http.MethodPost, at(a, "api-keys", "new"), "name=Key&expiresAt=2090-06-30", "Cookie", "tenantry_zone="+zone).Is(http.StatusOK)
	}
	a.Get(a.Owner, "apiKeys { nodes { expiresAt } }").OK().Is("apiKeys.nodes.expiresAt", []string{"2090-07-01T00:00:00Z", "2090-06-30T12:00:00Z"})
}
