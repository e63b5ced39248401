CREATE TABLE files.customers (id INTEGER PRIMARY KEY, name VARCHAR, region VARCHAR);
CREATE TABLE files.orders (id BIGINT PRIMARY KEY, customer_id INTEGER, placed DATE, total DECIMAL(12, 2));

CREATE VIEW revenue_by_region AS
SELECT c.region, COUNT(*) AS orders, SUM(o.total) AS revenue
FROM orders o JOIN customers c ON c.id = o.customer_id
GROUP BY c.region;

CREATE VIEW large_orders AS
SELECT o.id, c.name, o.placed, o.total
FROM orders o JOIN customers c ON c.id = o.customer_id
WHERE o.total >= 100;
