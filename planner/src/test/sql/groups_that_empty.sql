CREATE TABLE t (k INT, n INT);
CREATE VIEW sums AS SELECT k, SUM(n) FROM t GROUP BY k;
CREATE VIEW counts AS SELECT k, COUNT(*) FROM t GROUP BY k;
-- step: a group comes and goes within one commit
INSERT INTO t VALUES (1, 1);
DELETE FROM t;
INSERT INTO t VALUES (2, 2), (3, 3);
-- step
INSERT INTO t VALUES (1, 9), (1, NULL);
-- step: the sum of only NULL is NULL
DELETE FROM t WHERE n = 9;
