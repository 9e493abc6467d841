package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	tenantry "tenantry/clients/go"
	"tenantry/examples/invoicing/app"
	"tenantry/examples/invoicing/app/catalog"
)

// demo is what `tenantry serve --demo` prints.
type demo struct {
	url, operatorKey, clientID, mail, people string
	staff                                    *tenantry.Client
}

// startDemo builds and runs Tenantry, until stop.
func startDemo(ctx context.Context, checkout, listen, appURL string) (d demo, stop func(), err error) {
	dir, err := os.MkdirTemp("", "quillbook-")
	if err != nil {
		return d, nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	binary := filepath.Join(dir, "tenantry.exe")
	serve := exec.CommandContext(ctx, binary, "serve", "--demo", "--log-level=warn", "--listen="+listen, "--app-url="+appURL, "--require-application",
		"--catalog="+filepath.Join(checkout, "examples", "invoicing", "catalog.yaml"), "--platform-webhook-allow-internal=127.0.0.0/8,::1/128")
	serve.Stderr, serve.WaitDelay = os.Stderr, 5*time.Second
	serve.Cancel = func() error { return serve.Process.Signal(os.Interrupt) } // so that it removes its data
	stop = func() {
		cancel()
		_ = serve.Wait()
		_ = os.RemoveAll(dir)
	}

	fmt.Println("Building Tenantry. The first time takes some minutes.")
	build := exec.CommandContext(ctx, "go", "build", "-o", binary, "tenantry/cmd/tenantry")
	build.Stderr = os.Stderr
	if err = build.Run(); err == nil {
		d, err = readDemo(serve)
	}
	if err != nil {
		stop()
	}
	return d, stop, err
}

func readDemo(serve *exec.Cmd) (demo, error) {
	const personas = 6
	output, err := serve.StdoutPipe()
	if err == nil {
		err = serve.Start()
	}
	var printed string
	for lines := bufio.NewScanner(output); err == nil && strings.Count(printed, "  Token ") < personas; printed += lines.Text() + "\n" {
		if !lines.Scan() {
			err = errors.New("the server did not start")
		}
	}
	if err != nil {
		return demo{}, err
	}
	find := func(pattern string) string { return regexp.MustCompile(pattern).FindStringSubmatch(printed)[1] }
	d := demo{url: find(`(\S+)/playground`), operatorKey: find(`Operator key +(\S+)`), clientID: find(`OpenID client +(\S+)`), mail: find(`Mail +(.+)`)}
	d.people = regexp.MustCompile(`  Token .*\n`).ReplaceAllString(find(`(?s)Mail [^\n]+\n(.*)`), "")
	d.staff = tenantry.New(tenantry.Config{URL: d.url, Key: find(`Staff key +(\S+)`)})
	return d, nil
}

// subscribe has the app told of every account's businesses, and returns the webhook's secret.
func (d demo) subscribe(ctx context.Context, url string) (string, error) {
	var data struct{ Made struct{ Secret string } }
	err := d.staff.Do(ctx, tenantry.Operation{
		Query: `mutation($url: String!) { made: platformWebhookCreate(input: {
			url: $url, events: ["application.created", "application.deleted", "sub_account.deleted", "account.deleted"]}) { secret } }`,
		Variables: map[string]string{"url": url},
	}, &data)
	return data.Made.Secret, err
}

// furnish tells the app of the sample's businesses, and leaves the trial with room to send one more invoice.
func (d demo) furnish(ctx context.Context, quillbook *app.App) error {
	var data struct {
		Events struct{ Nodes []tenantry.Event }
		Trials struct{ Nodes []struct{ ID string } }
	}
	err := d.staff.Do(ctx, tenantry.Operation{Query: `{
		events(actions: ["application.created"]) { nodes { id action accountId targetId } }
		trials: accounts(status: TRIAL) { nodes { id } } }`}, &data)
	for _, event := range data.Events.Nodes {
		quillbook.Follow(&event)
	}
	for _, trial := range data.Trials.Nodes {
		usage, failure := d.staff.Usage(ctx, trial.ID)
		for _, u := range usage {
			if u.Limit == catalog.LimitSentInvoices && u.Max != nil {
				_, failure = d.staff.AdjustUsage(ctx, tenantry.Adjustment{AccountID: trial.ID, Limit: u.Limit, Amount: int(*u.Max - u.Used - 1), EventID: "leave one"})
			}
		}
		err = errors.Join(err, failure)
	}
	return err
}
