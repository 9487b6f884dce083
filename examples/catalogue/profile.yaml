noun: product
groups: [region, shop] # from coarse to fine
identity: gtin # outlives a change of key
label: [name, colour]
position: [lon, lat]
types: { price: 'decimal(10,2)', stock: integer }
