# The built-in catalog. A limit that is left out is unlimited.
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
    price: Contact sales
    dataRetention: 12 months
    limits:
      users: 10
      devices: 50
      subAccounts: 10
