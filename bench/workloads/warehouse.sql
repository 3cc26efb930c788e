-- A sales warehouse: bulk loads, then joins, aggregates and window functions.
CREATE TABLE customer(id INTEGER PRIMARY KEY, name TEXT, region TEXT);
CREATE TABLE part(code TEXT PRIMARY KEY, kind INT, cost REAL) WITHOUT ROWID;
CREATE TABLE sale(id INTEGER PRIMARY KEY, customer INT, part TEXT, quantity INT, day TEXT);

WITH RECURSIVE n(i) AS (VALUES(1) UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
INSERT INTO customer SELECT i, printf('customer %x', i * 7919 % 65521), 'region ' || (i * i % 23) FROM n;
WITH RECURSIVE n(i) AS (VALUES(0) UNION ALL SELECT i + 1 FROM n WHERE i < 799)
INSERT INTO part SELECT printf('P-%04d', i), i % 17, (i * 37 % 400) / 4.0 FROM n;
WITH RECURSIVE n(i, r) AS (
  VALUES(1, 42) UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM n WHERE i < 24000)
INSERT INTO sale
SELECT i, r % 2000 + 1, printf('P-%04d', r / 7 % (r / 11 % 800 + 1)), r / 13 % 9 + 1,
       date('2023-01-01', '+' || (r / 17 % 700) || ' days')
FROM n;
CREATE INDEX sale_customer ON sale(customer, day);

SELECT region, kind, count(*), sum(quantity * cost)
FROM sale JOIN customer ON customer.id = sale.customer JOIN part ON code = sale.part
GROUP BY region, kind ORDER BY 4 DESC, 1, 2;
SELECT substr(day, 1, 7), sum(CASE WHEN quantity > 5 THEN 1 ELSE 0 END), count(DISTINCT part)
FROM sale GROUP BY 1;
SELECT customer, day, sum(quantity) OVER (PARTITION BY customer ORDER BY day, id)
FROM sale WHERE customer < 500;
SELECT name, (SELECT max(day) FROM sale WHERE sale.customer = customer.id)
FROM customer WHERE name LIKE '%a%' ORDER BY 2, 1;
SELECT part FROM sale WHERE quantity BETWEEN 2 AND 3
EXCEPT SELECT code FROM part WHERE kind IN (1, 4, 9);
UPDATE sale SET quantity = quantity + 1, day = date(day, '+1 month') WHERE id % 5 = 0;
DELETE FROM sale WHERE customer IN (SELECT id FROM customer WHERE region GLOB '* 1?');
SELECT count(*), total(quantity), min(day) FROM sale;
