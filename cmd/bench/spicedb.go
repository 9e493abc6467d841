package main

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
)

// spiceSchema is fixedRoles in SpiceDB's language.
const spiceSchema = `definition user {}
definition account {
	relation admin: user
}
definition application {
	relation account: account
	relation admin: user
	relation operator: user
	relation viewer: user
	permission manage = admin + account->admin
	permission operate = operator + manage
	permission view = viewer + operate
}`

// spiceGrants gives SpiceDB a population's grants, and returns the writing of more.
func (b *bench) spiceGrants(ctx context.Context, people population) (*workload, error) {
	server, databaseURL, err := b.startSpiceDB(ctx)
	if err != nil {
		return nil, err
	}
	if _, err := server.once(&call{path: "/v1/schema/write", token: server.key, body: fmt.Appendf(nil, `{"schema":%q}`, spiceSchema)}); err != nil {
		return nil, err
	}
	write := func(c *call, updates string) {
		c.path, c.token, c.contains = "/v1/relationships/write", server.key, "writtenAt"
		c.body = appendAll(c.body, `{"updates":[`, updates, `]}`)
	}
	var held []string
	fixedRoles.tuples(people.first, people.members, func(user, relation, object string) { held = append(held, spiceUpdate(user, relation, object)) })
	const mostInOneWrite = 1000
	chunks := slices.Collect(slices.Chunk(held, mostInOneWrite))
	if err := server.each(ctx, len(chunks), func(i int, c *call) { write(c, strings.Join(chunks[i], ",")) }); err != nil {
		return nil, err
	}
	return granting("SpiceDB's `WriteRelationships` of 100", server, people, func(c *call, g newGrants) {
		write(c, g.each(",", func(m member) string {
			return spiceUpdate("user:"+m.id().String(), levelNames[viewer], "application:"+g.application.String())
		}))
	}), settle(ctx, databaseURL)
}

func spiceUpdate(subject, relation, resource string) string {
	reference := func(object string) string {
		kind, id, _ := strings.Cut(object, ":")
		return fmt.Sprintf(`{"objectType":%q,"objectId":%q}`, kind, id)
	}
	return fmt.Sprintf(`{"operation":"OPERATION_CREATE","relationship":{"resource":%s,"relation":%q,"subject":{"object":%s}}}`,
		reference(resource), strings.ToLower(relation), reference(subject))
}

// startSpiceDB keeps every listener on loopback or off. Without --skip-release-check and an empty
// --telemetry-endpoint, it would call out.
func (b *bench) startSpiceDB(ctx context.Context) (server *process, databaseURL string, err error) {
	cfg, err := b.newStore(ctx)
	if err != nil {
		return nil, "", err
	}
	shared := []string{"--skip-release-check", "--log-level=warn", "--datastore-engine=postgres", "--datastore-conn-uri=" + cfg.DatabaseURL}
	if output, err := b.command(ctx, b.SpiceDB, append([]string{"datastore", "migrate", "head"}, shared...)...).CombinedOutput(); err != nil {
		return nil, "", fmt.Errorf("--spicedb: %w\n%s", err, output)
	}
	server = &process{key: rand.Text()}
	if server.address, err = freeAddress(); err != nil {
		return nil, "", err
	}
	grpcAddress, err := freeAddress()
	if err != nil {
		return nil, "", err
	}
	return server, cfg.DatabaseURL, b.start(ctx, server, b.SpiceDB, append([]string{
		"serve", "--telemetry-endpoint=", "--metrics-enabled=false",
		"--grpc-addr=" + grpcAddress, "--http-enabled", "--http-addr=" + server.address, "--grpc-preshared-key=" + server.key,
	}, shared...)...)
}
