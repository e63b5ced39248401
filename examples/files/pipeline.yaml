name: shop
sources:
  files:
    path: incoming
