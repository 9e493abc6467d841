// Package integrations is the console's screens for API keys, and for the webhooks of an account or of the platform.
package integrations

import (
	"slices"

	"tenantry/internal/console/api"
	"tenantry/internal/console/frame"
)

// Routes lists the area's addresses.
func Routes() []frame.Route {
	takeAway := frame.Offering(api.PageActionRevokeApiKey)
	return slices.Concat([]frame.Route{
		{Path: frame.InAccount + "/api-keys", Gate: frame.ListingCredentials(api.NavigationItemApiKeys), Get: showKeys},
		{Path: frame.InAccount + "/api-keys/new", Gate: frame.Offering(api.PageActionCreateApiKey), Get: showNewKey, Post: createKey},
		{Path: frame.InAccount + "/api-keys/{id}/revoke", Gate: takeAway, Get: showRevokeKey, Post: revokeKey},
		{Path: frame.InAccount + "/credentials/{user}/revoke", Gate: takeAway, Get: showRevokeCredentials, Post: revokeCredentials},
	},
		webhookRoutes(frame.InAccount, frame.ListingCredentials(api.NavigationItemWebhooks), frame.Showing(api.NavigationItemWebhooks),
			frame.Offering(api.PageActionManageWebhooks), takeAway),
		webhookRoutes(frame.ForStaff, frame.Staff, frame.Staff, frame.Staff, frame.Staff),
	)
}

func webhookRoutes(folder string, lists, reads, manages, ends frame.Gate) []frame.Route {
	return []frame.Route{
		{Path: folder + "/webhooks", Gate: lists, Get: showWebhooks},
		{Path: folder + "/webhooks/new", Gate: manages, Get: showNewWebhook, Post: createWebhook},
		{Path: folder + "/webhooks/{id}", Gate: reads, Get: showDeliveries, Post: send},
		{Path: folder + "/webhooks/{id}/rotate", Gate: manages, Get: showRotateSecret, Post: rotateSecret},
		{Path: folder + "/webhooks/{id}/edit", Gate: manages, Get: showEditWebhook, Post: updateWebhook},
		{Path: folder + "/webhooks/{id}/turn-off", Gate: ends, Get: showTurnOffWebhook, Post: turnOffWebhook},
		{Path: folder + "/webhooks/{id}/delete", Gate: ends, Get: showDeleteWebhook, Post: deleteWebhook},
	}
}
