# The built-in catalog, of an example product for connected devices. --catalog replaces its plans and adds to its
# permissions, of which `builtIns: core` keeps only Tenantry's own.
# A limit that is left out is unlimited.
plans:
  - key: starter
    name: Starter
    price: Free for 14 days
    trialDays: 14
    dataRetention: 14 days
    limits:
      users: 1
      devices: 5
      deviceEndpoints: 1
      subAccounts: 0
      monthlyTokens: 100000
      monthlyPayloads: 100000

  - key: professional
    name: Professional
    price: Paid monthly
    checkout: true
    dataRetention: 90 days
    limits:
      users: 5
      devices: 25
      deviceEndpoints: 2
      subAccounts: 2
      monthlyTokens: 1000000
      monthlyPayloads: 2000000

  - key: scale
    name: Scale
    price: Enterprise / Custom
    dataRetention: 12 months
    limits:
      users: 10
      devices: 50
      subAccounts: 10

# In the order in which role editors list them. Tenantry's own code needs those of users, roles, applications, billing,
# sub-accounts and settings. The others belong to the example product.
permissions:
  - {slug: "account:read:users", description: View the account's users}
  - {slug: "account:create:users", description: Invite users to the account}
  - {slug: "account:update:users", description: "Edit, suspend and restore users, and give others any application role"}
  - {slug: "account:delete:users", description: Delete the account's users}

  - {slug: "account:read:roles", description: View roles}
  - {slug: "account:create:roles", description: Add roles}
  - {slug: "account:update:roles", description: Change roles}
  - {slug: "account:delete:roles", description: Remove roles}

  - {slug: "account:read:applications", description: View applications}
  - {slug: "account:create:applications", description: Add applications}
  - {slug: "account:update:applications", description: Change applications}
  - {slug: "account:delete:applications", description: Remove applications}
  - {slug: "account:manage:applications", description: "The master key: every permission in every application"}

  - {slug: "account:read:devices", description: View devices in any application}
  - {slug: "account:create:devices", description: Add devices in any application}
  - {slug: "account:update:devices", description: Change devices in any application}
  - {slug: "account:delete:devices", description: Remove devices in any application}

  - {slug: "account:read:tags", description: View tags in any application}
  - {slug: "account:create:tags", description: Add tags in any application}
  - {slug: "account:update:tags", description: Change tags in any application}
  - {slug: "account:delete:tags", description: Remove tags in any application}

  - {slug: "account:read:device_endpoints", description: View device endpoints in any application}
  - {slug: "account:create:device_endpoints", description: Add device endpoints in any application}
  - {slug: "account:update:device_endpoints", description: Change device endpoints in any application}
  - {slug: "account:delete:device_endpoints", description: Remove device endpoints in any application}

  - {slug: "account:read:attributes", description: View attributes in any application}
  - {slug: "account:update:attributes", description: Change attributes in any application}

  - {slug: "account:read:billing", description: View the plan and payment}
  - {slug: "account:update:billing", description: Change the plan and payment}

  - {slug: "account:read:sub_accounts", description: View sub-accounts, hidden: true}
  - {slug: "account:create:sub_accounts", description: Add sub-accounts, hidden: true}
  - {slug: "account:update:sub_accounts", description: Change sub-accounts, hidden: true}
  - {slug: "account:delete:sub_accounts", description: Remove sub-accounts, hidden: true}

  - {slug: "account:read:settings", description: "View the audit log, API keys and webhooks", hidden: true}
  - {slug: "account:update:settings", description: "Change account settings, API keys and webhooks", hidden: true}

  - {slug: "app:read:dashboards", description: View dashboards}
  - {slug: "app:create:dashboards", description: Add dashboards}
  - {slug: "app:update:dashboards", description: Change dashboards}
  - {slug: "app:delete:dashboards", description: Remove dashboards}

  - {slug: "app:read:widgets", description: View widgets}
  - {slug: "app:create:widgets", description: Add widgets}
  - {slug: "app:update:widgets", description: Change widgets}
  - {slug: "app:delete:widgets", description: Remove widgets}

  - {slug: "app:read:alerts", description: View alerts}
  - {slug: "app:create:alerts", description: Add alerts}
  - {slug: "app:update:alerts", description: Change alerts}
  - {slug: "app:delete:alerts", description: Remove alerts}

  - {slug: "app:read:users", description: View the application's members}
  - {slug: "app:create:users", description: Add members to the application}
  - {slug: "app:update:users", description: Change the application's members}
  - {slug: "app:delete:users", description: Remove the application's members}

  - {slug: "app:read:devices", description: View the application's devices}
  - {slug: "app:create:devices", description: Add the application's devices}
  - {slug: "app:update:devices", description: Change the application's devices}
  - {slug: "app:delete:devices", description: Remove the application's devices}

  - {slug: "app:read:tags", description: View the application's tags}
  - {slug: "app:create:tags", description: Add the application's tags}
  - {slug: "app:update:tags", description: Change the application's tags}
  - {slug: "app:delete:tags", description: Remove the application's tags}

  - {slug: "app:read:device_endpoints", description: View the application's device endpoints}
  - {slug: "app:create:device_endpoints", description: Add the application's device endpoints}
  - {slug: "app:update:device_endpoints", description: Change the application's device endpoints}
  - {slug: "app:delete:device_endpoints", description: Remove the application's device endpoints}

  - {slug: "app:read:attributes", description: View the application's attributes}
  - {slug: "app:update:attributes", description: Change the application's attributes}

  - {slug: "app:manage:chatbot", description: Use and set up the chatbot}

  - {slug: "app:read:simulator", description: View the simulator}
  - {slug: "app:execute:simulator", description: Run the simulator}
