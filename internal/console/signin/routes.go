// Package signin is the console's screens for signing in and out.
package signin

import "tenantry/internal/console/frame"

// Forms lists the addresses of signing in, beneath a folder.
func Forms(folder string) []frame.Route {
	return []frame.Route{
		{Path: folder + "/sign-in", Gate: frame.Anyone, Get: showSignIn, Post: requestSignIn},
		{Path: folder + "/sign-in/code", Gate: frame.Anyone, Get: showCode, Post: completeSignIn},
	}
}

// Routes lists the area's addresses.
func Routes() []frame.Route {
	return append(Forms(frame.Home), frame.Route{Path: frame.Home + "/sign-out", Gate: frame.SignedIn, Post: signOut})
}
