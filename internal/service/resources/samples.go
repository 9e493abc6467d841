package resources

import "tenantry/internal/core/model"

// Samples has every kind, for a demo's applications.
var Samples = []struct {
	Kind             model.ResourceKind
	Name, ExternalID string
}{
	{model.ResourceKindDevice, "Welding arm 1", "arm-001"},
	{model.ResourceKindDevice, "Welding arm 2", "arm-002"},
	{model.ResourceKindDevice, "Conveyor sensor", "belt-001"},
	{model.ResourceKindDeviceEndpoint, "Plant gateway", "gw-001"},
	{model.ResourceKindDashboard, "Line overview", ""},
	{model.ResourceKindWidget, "Throughput", ""},
	{model.ResourceKindAlert, "Motor too hot", ""},
	{model.ResourceKindTag, "Line A", ""},
	{model.ResourceKindAttribute, "Temperature", "temp_c"},
}
