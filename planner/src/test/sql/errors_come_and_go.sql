CREATE TABLE t (k INT, n INT);
CREATE TABLE u (k INT, n INT);

CREATE VIEW quotients AS SELECT k, 10 / n AS q FROM t;
CREATE VIEW looked_up AS SELECT k, (SELECT n FROM u WHERE u.k = t.k) FROM t;
CREATE VIEW guarded_lookup AS SELECT k, CASE WHEN k < 0 THEN (SELECT n FROM u) END FROM t;
CREATE VIEW unasked AS SELECT k, (SELECT SUM(10 / n) FROM u WHERE u.k = t.k) FROM t;
CREATE VIEW inner_value AS SELECT q FROM (SELECT 10 / u.n AS q, k FROM u) x JOIN t USING (k);
-- step: rows of u that nothing asks for raise nothing
INSERT INTO t VALUES (1, 2);
INSERT INTO u VALUES (1, 1), (2, 0), (2, 5);
-- step: nor does a zero that is gone by the commit
INSERT INTO t VALUES (3, 0);
UPDATE t SET n = 1 WHERE k = 3;
-- step: division by zero
INSERT INTO t VALUES (4, 0);
-- step
DELETE FROM t WHERE k = 4;
-- step: two rows where one should be
INSERT INTO u VALUES (1, 1);
-- step
DELETE FROM u WHERE k = 1;
