package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const peoplePerCustomer = 10

// writeCustomers writes a file for `tenantry import`. Each account has two applications, and each member a role in one.
func writeCustomers(path string, accounts int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file) // Flush returns its first error
	for account := range uint64(accounts) {
		people := make([]string, peoplePerCustomer)
		for i := range people {
			id := scramble(account*peoplePerCustomer + uint64(i))
			people[i] = fmt.Sprintf(`{"email":"p%x@example.com","externalId":"u%x","firstName":"First%d","lastName":"Last%d",`+
				`"applicationRoles":[{"applicationName":"Application %d","roleName":"Viewer"}]}`, id, id, id%1000, id%9973, i%2)
		}
		fmt.Fprintf(out, `{"externalId":"c%x","name":"Customer %d","planKey":"scale","owner":%s,"members":[%s]}`+"\n",
			scramble(account), account, people[0], strings.Join(people[1:], ","))
	}
	return errors.Join(out.Flush(), file.Close())
}

// measureMovingIn imports a tenth of the accounts and then all of them, each time into an empty database.
func (b *bench) measureMovingIn(ctx context.Context) error {
	if !b.wants("move-in") {
		return nil
	}
	var perAccount, memory [2]float64
	sizes := [2]int{b.Accounts, 10 * b.Accounts}
	for i, accounts := range sizes {
		took, megabytes, err := b.timeMovingIn(ctx, accounts)
		if err := errors.Join(err, b.cleanUp()); err != nil {
			return err
		}
		b.progress("%.1f s to import %s accounts", took.Seconds(), thousands(float64(accounts)))
		perAccount[i], memory[i] = took.Seconds()/float64(accounts), megabytes
	}
	few, many := thousands(float64(sizes[0])), thousands(float64(sizes[1]))
	b.report.add(fmt.Sprintf("Seconds for `tenantry import` of %s accounts of %d people", many, peoplePerCustomer),
		func() float64 { return perAccount[1] * float64(sizes[1]) })
	b.report.add(fmt.Sprintf("Time per account at %s, against %s", many, few), func() float64 { return perAccount[1] / perAccount[0] })
	for i, size := range []string{few, many} {
		b.report.add(fmt.Sprintf("Its peak resident memory at %s accounts, MB", size), func() float64 { return memory[i] })
	}
	return nil
}

// timeMovingIn leaves the creation of the tables out.
func (b *bench) timeMovingIn(ctx context.Context, accounts int) (took time.Duration, megabytes float64, _ error) {
	path := filepath.Join(b.dir, "customers.jsonl")
	cfg, err := b.newStore(ctx)
	if err := errors.Join(err, writeCustomers(path, accounts)); err != nil {
		return 0, 0, err
	}
	flags := []string{"--data-dir=" + cfg.DataDir, "--database-url=" + cfg.DatabaseURL}
	if said, err := b.command(ctx, b.Binary, append([]string{"migrate"}, flags...)...).CombinedOutput(); err != nil {
		return 0, 0, fmt.Errorf("migrate: %w\n%.2000s", err, said)
	}
	var said strings.Builder
	command, started := b.command(ctx, b.Binary, append([]string{"import", path}, flags...)...), time.Now()
	command.Stdout, command.Stderr = &said, &said
	if err := command.Start(); err != nil {
		return 0, 0, err
	}
	ended := make(chan error)
	go func() { ended <- command.Wait() }()
	for importer := (process{pid: command.Process.Pid}); ; {
		if peak, known := importer.peakMemory(); known {
			megabytes = peak
		}
		select {
		case <-time.After(50 * time.Millisecond):
		case err := <-ended:
			if want := fmt.Sprintf("Imported: %d accounts with %d members.", accounts, accounts*peoplePerCustomer); !strings.Contains(said.String(), want) {
				err = errors.Join(err, fmt.Errorf("the import said:\n%.2000s", &said))
			}
			return time.Since(started), megabytes, err
		}
	}
}
