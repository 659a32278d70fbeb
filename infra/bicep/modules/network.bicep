// A virtual network for the app, with a private endpoint and its DNS zone for each storage service.
param name string
param location string
param tags object
param storageId string
param hasLake bool
param lakeId string

var services = ['blob', 'queue', 'table', 'dfs']
var links = [
  { name: 'blob', service: 'blob', isLake: false }
  { name: 'queue', service: 'queue', isLake: false }
  { name: 'table', service: 'table', isLake: false }
  ...(hasLake
    ? [{ name: 'data-blob', service: 'blob', isLake: true }, { name: 'data-dfs', service: 'dfs', isLake: true }]
    : [])
]

resource network 'Microsoft.Network/virtualNetworks@2024-05-01' = {
  name: name
  location: location
  tags: tags
  properties: {
    addressSpace: { addressPrefixes: ['10.20.0.0/16'] }
    subnets: [
      {
        name: 'app'
        properties: {
          addressPrefix: '10.20.0.0/22'
          delegations: [{ name: 'flex', properties: { serviceName: 'Microsoft.App/environments' } }]
        }
      }
      { name: 'endpoints', properties: { addressPrefix: '10.20.4.0/24' } }
    ]
  }
}

resource zones 'Microsoft.Network/privateDnsZones@2024-06-01' = [
  for service in services: {
    name: 'privatelink.${service}.${environment().suffixes.storage}'
    location: 'global'
    tags: tags
  }
]

resource zoneLinks 'Microsoft.Network/privateDnsZones/virtualNetworkLinks@2024-06-01' = [
  for index in range(0, length(services)): {
    parent: zones[index]
    name: name
    location: 'global'
    properties: { registrationEnabled: false, virtualNetwork: { id: network.id } }
  }
]

@batchSize(1)
resource endpoints 'Microsoft.Network/privateEndpoints@2024-05-01' = [
  for link in links: {
    name: '${name}-${link.name}'
    location: location
    tags: tags
    properties: {
      subnet: { id: '${network.id}/subnets/endpoints' }
      privateLinkServiceConnections: [
        {
          name: link.name
          properties: { privateLinkServiceId: link.isLake ? lakeId : storageId, groupIds: [link.service] }
        }
      ]
    }
  }
]

resource records 'Microsoft.Network/privateEndpoints/privateDnsZoneGroups@2024-05-01' = [
  for (link, index) in links: {
    parent: endpoints[index]
    name: 'default'
    properties: {
      privateDnsZoneConfigs: [
        { name: link.service, properties: { privateDnsZoneId: zones[indexOf(services, link.service)].id } }
      ]
    }
  }
]

output appSubnetId string = '${network.id}/subnets/app'
