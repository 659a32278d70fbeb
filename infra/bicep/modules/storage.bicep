// One account holds the data, the orchestrations' state and the deployed code.
@minLength(3)
@maxLength(24)
param name string
param location string
param tags object
param isPrivate bool

var appContainers = ['datasets', 'incoming', 'scored', 'models', 'runs', 'scratch']
var appTables = ['metrics', 'runs', 'scorings', 'registry']
var appQueues = ['fanfold-events']
var codeContainer = 'deployments'
var deadLetterContainer = 'dead-letters'

resource account 'Microsoft.Storage/storageAccounts@2024-01-01' = {
  name: name
  location: location
  tags: tags
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    allowBlobPublicAccess: false
    allowSharedKeyAccess: false
    defaultToOAuthAuthentication: true
    minimumTlsVersion: 'TLS1_2'
    supportsHttpsTrafficOnly: true
    // Event Grid writes dead letters as a trusted service.
    networkAcls: { defaultAction: isPrivate ? 'Deny' : 'Allow', bypass: 'AzureServices' }
  }

  resource blobs 'blobServices' = {
    name: 'default'
    properties: {
      deleteRetentionPolicy: { enabled: true, days: 7 }
      containerDeleteRetentionPolicy: { enabled: true, days: 7 }
    }

    resource containers 'containers' = [
      for container in [...appContainers, codeContainer, deadLetterContainer]: {
        name: container
        properties: { publicAccess: 'None' }
      }
    ]
  }

  resource tableService 'tableServices' = {
    name: 'default'

    resource tables 'tables' = [for table in appTables: { name: table }]
  }

  resource queueService 'queueServices' = {
    name: 'default'

    resource queues 'queues' = [for queue in appQueues: { name: queue }]
  }

  // Work clears its own scratch data when it ends. This takes what a crash leaves.
  resource lifecycle 'managementPolicies' = {
    name: 'default'
    properties: {
      policy: {
        rules: [
          {
            name: 'clearScratch'
            enabled: true
            type: 'Lifecycle'
            definition: {
              filters: { blobTypes: ['blockBlob'], prefixMatch: ['scratch/'] }
              actions: { baseBlob: { delete: { daysAfterModificationGreaterThan: 7 } } }
            }
          }
        ]
      }
    }
  }
}

output id string = account.id
output name string = account.name
output codeContainer string = codeContainer
output deadLetterContainer string = deadLetterContainer
