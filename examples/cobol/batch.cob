      * Fits Lee-Carter, values each annuity of a fixed-width policy
      * file, writes the reserves and states the book's capital.
      *
      *   cobc -x -fstatic-call batch.cob $(pkg-config --libs makeham)
      *   ./batch policies.dat reserves.dat <../usa.csv
      *
      * An int32_t is BINARY-LONG and a double is FLOAT-LONG. Arrays
      * go by reference; OMITTED with a length of 0 is an empty one.
       IDENTIFICATION DIVISION.
       PROGRAM-ID. batch.

       ENVIRONMENT DIVISION.
       INPUT-OUTPUT SECTION.
       FILE-CONTROL.
           SELECT policy-file ASSIGN TO policy-path
               ORGANIZATION LINE SEQUENTIAL.
           SELECT reserve-file ASSIGN TO reserve-path
               ORGANIZATION LINE SEQUENTIAL.

       DATA DIVISION.
       FILE SECTION.
       FD  policy-file.
       01  policy-record.
           05 policy-id             PIC X(8).
           05 policy-age            PIC 9(3).
           05 policy-amount         PIC 9(9)V99.
       FD  reserve-file.
       01  reserve-record.
           05 reserve-id            PIC X(8).
           05 reserve-amount        PIC Z(11)9.99.

       WORKING-STORAGE SECTION.
      * Constants of makeham.h.
       78  MKH_SOURCE_MODEL         VALUE 1.
       78  MKH_GAPC_STRUCTURE       VALUE 200.
       78  MKH_GAPC_LC              VALUE 1.
       78  MKH_POLICY_AGE           VALUE 700.
       78  MKH_POLICY_AMOUNT        VALUE 701.
       78  MKH_CAPITAL_SCENARIOS    VALUE 800.

      * Ages 60-94 in 1995-2019.
       78  cell-count               VALUE 875.
       78  model-len                VALUE 4000.
       78  workspace-len            VALUE 400000.
       78  most-policies            VALUE 10000.

       01  deaths.
           05 death-count           FLOAT-LONG OCCURS cell-count.
       01  exposures.
           05 exposure              FLOAT-LONG OCCURS cell-count.
       01  model.
           05 FILLER                FLOAT-LONG OCCURS model-len.
       01  workspace.
           05 FILLER                FLOAT-LONG OCCURS workspace-len.
       01  fit-settings.
           05 FILLER                FLOAT-LONG VALUE MKH_GAPC_STRUCTURE.
           05 FILLER                FLOAT-LONG VALUE MKH_GAPC_LC.
       01  capital-settings.
           05 FILLER             FLOAT-LONG VALUE MKH_CAPITAL_SCENARIOS.
           05 FILLER                FLOAT-LONG VALUE 1000.
       01  book-columns.
           05 FILLER                BINARY-LONG VALUE MKH_POLICY_AGE.
           05 FILLER                BINARY-LONG VALUE MKH_POLICY_AMOUNT.
       01  book.
           05 book-row              OCCURS most-policies.
              10 book-age           FLOAT-LONG.
              10 book-amount        FLOAT-LONG.
       01  book-ids.
           05 book-id               PIC X(8) OCCURS most-policies.
       01  book-values.
           05 book-value            FLOAT-LONG OCCURS most-policies.
       01  capital-results.
           05 best-estimate         FLOAT-LONG.
           05 value-at-risk         FLOAT-LONG.

       01  interest                 FLOAT-LONG VALUE 0.03.
       01  entry-age                FLOAT-LONG VALUE 65.
       01  years-ahead              FLOAT-LONG VALUE 20.
       01  result                   FLOAT-LONG.
       01  policy-count             BINARY-LONG VALUE 0.
       01  book-len                 BINARY-LONG.
       01  row                      BINARY-LONG.
       01  call-status              BINARY-LONG.
       01  reason                   PIC X(256).
       01  policy-path              PIC X(1024).
       01  reserve-path             PIC X(1024).
       01  csv-line                 PIC X(80).
       01  csv-cells.
           05 csv-cell              PIC 9(9) OCCURS 4.
       01  shown                    PIC Z(11)9.9(20).

       PROCEDURE DIVISION.
           ACCEPT policy-path FROM ARGUMENT-VALUE
           ACCEPT reserve-path FROM ARGUMENT-VALUE
           PERFORM fit-model
           PERFORM value-one-life
           PERFORM read-policies
           PERFORM write-reserves
           PERFORM state-capital
           STOP RUN RETURNING 0.

       fit-model.
           ACCEPT csv-line
           PERFORM VARYING row FROM 1 BY 1 UNTIL row > cell-count
               ACCEPT csv-line
               UNSTRING csv-line DELIMITED BY "," OR SPACE INTO
                   csv-cell (1) csv-cell (2) csv-cell (3) csv-cell (4)
               MOVE csv-cell (3) TO death-count (row)
               MOVE csv-cell (4) TO exposure (row)
           END-PERFORM
           CALL "mkh_gapc_fit" USING
               BY REFERENCE deaths BY VALUE cell-count
               BY REFERENCE exposures BY VALUE cell-count
               BY VALUE 60 94 1995 2019
               BY REFERENCE fit-settings BY VALUE 2
               BY REFERENCE model BY VALUE model-len
               BY REFERENCE workspace BY VALUE workspace-len
               BY REFERENCE reason BY VALUE LENGTH OF reason
               RETURNING call-status
           PERFORM check-status.

      * The chance of living from 65 to 85, and the value of 1 a year.
       value-one-life.
           CALL "mkh_model_survival" USING
               BY REFERENCE model BY VALUE model-len entry-age
               BY REFERENCE years-ahead BY VALUE 1
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE result BY VALUE 1
               BY REFERENCE workspace BY VALUE workspace-len
               BY REFERENCE reason BY VALUE LENGTH OF reason
               RETURNING call-status
           PERFORM check-status
           MOVE result TO shown
           DISPLAY "survival " FUNCTION TRIM (shown)
           CALL "mkh_value" USING BY VALUE MKH_SOURCE_MODEL
               BY REFERENCE model BY VALUE model-len
               BY REFERENCE OMITTED BY VALUE 0
               BY VALUE 0 entry-age
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE interest BY VALUE 1
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE result
               BY REFERENCE workspace BY VALUE workspace-len
               BY REFERENCE reason BY VALUE LENGTH OF reason
               RETURNING call-status
           PERFORM check-status
           MOVE result TO shown
           DISPLAY "annuity " FUNCTION TRIM (shown).

       read-policies.
           OPEN INPUT policy-file
           PERFORM FOREVER
               READ policy-file AT END EXIT PERFORM END-READ
               IF policy-count = most-policies
                   OR policy-age NOT NUMERIC
                   OR policy-amount NOT NUMERIC
                   DISPLAY "batch: cannot take " policy-id UPON SYSERR
                   CLOSE policy-file
                   STOP RUN RETURNING 1
               END-IF
               ADD 1 TO policy-count
               MOVE policy-id TO book-id (policy-count)
               MOVE policy-age TO book-age (policy-count)
               MOVE policy-amount TO book-amount (policy-count)
           END-PERFORM
           CLOSE policy-file
           COMPUTE book-len = 2 * policy-count.

       write-reserves.
           CALL "mkh_value_book" USING BY VALUE MKH_SOURCE_MODEL
               BY REFERENCE model BY VALUE model-len
               BY REFERENCE OMITTED BY VALUE 0
               BY VALUE 0
               BY REFERENCE book BY VALUE book-len
               BY REFERENCE book-columns BY VALUE 2
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE interest BY VALUE 1
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE book-values BY VALUE policy-count
               BY REFERENCE result
               BY REFERENCE workspace BY VALUE workspace-len
               BY REFERENCE reason BY VALUE LENGTH OF reason
               RETURNING call-status
           PERFORM check-status
           OPEN OUTPUT reserve-file
           PERFORM VARYING row FROM 1 BY 1 UNTIL row > policy-count
               MOVE book-id (row) TO reserve-id
               COMPUTE reserve-amount ROUNDED = book-value (row)
               WRITE reserve-record
           END-PERFORM
           CLOSE reserve-file.

      * The one-year value at risk at 99.5%.
       state-capital.
           CALL "mkh_capital" USING
               BY REFERENCE model BY VALUE model-len
               BY REFERENCE book BY VALUE book-len
               BY REFERENCE book-columns BY VALUE 2
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE interest BY VALUE 1
               BY REFERENCE capital-settings BY VALUE 2
               BY REFERENCE capital-results BY VALUE 2
               BY REFERENCE OMITTED BY VALUE 0
               BY REFERENCE workspace BY VALUE workspace-len
               BY REFERENCE reason BY VALUE LENGTH OF reason
               RETURNING call-status
           PERFORM check-status
           MOVE best-estimate TO shown
           DISPLAY "book " FUNCTION TRIM (shown)
           MOVE value-at-risk TO shown
           DISPLAY "capital " FUNCTION TRIM (shown).

       check-status.
           IF call-status NOT = 0
               INSPECT reason REPLACING CHARACTERS BY SPACE
                   AFTER INITIAL X"00"
               INSPECT reason REPLACING ALL X"00" BY SPACE
               DISPLAY "batch: " FUNCTION TRIM (reason) UPON SYSERR
               STOP RUN RETURNING 1
           END-IF.
