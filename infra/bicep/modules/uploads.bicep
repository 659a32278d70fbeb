// Sends each upload to one of two functions, by its size. Event Grid calls a webhook before it subscribes it, and the
// webhook's key is made when the code first runs, so this comes after the code is deployed.
param appName string
param topicName string
param storageId string
param deadLetterContainer string
param largeUploadBytes int
param dataLake bool

var created = 'Microsoft.Storage.BlobCreated'

// The blob trigger is bound to the flat account. CreateFile is left out, since the file is still empty then.
var lakeRoute = {
  name: 'uploads'
  webhook: 'eventgrid?functionName=largeUploadArrived'
  keyName: 'eventgrid_extension'
  types: [created, 'Microsoft.Storage.BlobRenamed', 'Microsoft.Storage.DirectoryRenamed']
  filter: { key: 'data.api', operatorType: 'StringNotIn', values: ['CreateFile', 'SftpCreate'] }
}

var flatRoutes = [
  {
    name: 'uploads'
    webhook: 'blobs?functionName=Host.Functions.uploadArrived'
    keyName: 'blobs_extension'
    types: [created]
    filter: { key: 'data.contentLength', operatorType: 'NumberLessThan', value: largeUploadBytes }
  }
  {
    name: 'large-uploads'
    webhook: 'eventgrid?functionName=largeUploadArrived'
    keyName: 'eventgrid_extension'
    types: [created]
    filter: { key: 'data.contentLength', operatorType: 'NumberGreaterThanOrEquals', value: largeUploadBytes }
  }
]

resource site 'Microsoft.Web/sites@2024-04-01' existing = {
  name: appName
}

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = {
  name: topicName
}

var keys = listKeys('${site.id}/host/default', '2024-04-01').systemKeys

@batchSize(1)
resource subscriptions 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = [
  for route in (dataLake ? [lakeRoute] : flatRoutes): {
    parent: topic
    name: route.name
    properties: {
      eventDeliverySchema: 'EventGridSchema'
      destination: {
        endpointType: 'WebHook'
        properties: {
          endpointUrl: 'https://${site.properties.defaultHostName}/runtime/webhooks/${route.webhook}&code=${uriComponent(keys[route.keyName])}'
          maxEventsPerBatch: 1
        }
      }
      filter: {
        includedEventTypes: route.types
        subjectBeginsWith: '/blobServices/default/containers/incoming/'
        advancedFilters: [route.filter]
      }
      retryPolicy: { maxDeliveryAttempts: 30, eventTimeToLiveInMinutes: 1440 }
      deadLetterWithResourceIdentity: {
        identity: { type: 'SystemAssigned' }
        deadLetterDestination: {
          endpointType: 'StorageBlob'
          properties: { resourceId: storageId, blobContainerName: deadLetterContainer }
        }
      }
    }
  }
]
