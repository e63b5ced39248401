CREATE TABLE a (k INT);
CREATE TABLE b (k INT, copy INT);
CREATE VIEW v AS SELECT a.k, b.k AS j FROM a LEFT JOIN b ON a.k = b.k;
-- step
INSERT INTO a VALUES (1), (1);
-- step
INSERT INTO b VALUES (1, 1), (1, 2);
-- step
DELETE FROM b WHERE copy = 1;
-- step
DELETE FROM b;
