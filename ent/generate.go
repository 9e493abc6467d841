package ent

//go:generate go tool ent generate --feature intercept,sql/upsert,sql/modifier ./schema
