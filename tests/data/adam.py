"""A small pair of ADaM files."""

from ctcore.data.load import load_table
from ctcore.data.recipe import Join, Recipe
from tests.data.files import text_file

ADSL = text_file(
    "STUDYID,USUBJID,TRT01P,AGE,ITTFL\n"
    "S,P-1,Placebo,61,Y\nS,P-2,Drug,47,Y\nS,P-3,Drug,55,N\nS,P-4,Drug,70,Y\nS,P-5,Drug,52,Y\n",
    name="adsl.csv",
)
ADTTE = text_file(
    "STUDYID,USUBJID,AGE,PARAMCD,AVAL,CNSR\n"
    "S,P-2,47,OS,30,1\nS,P-1,61,OS,20,0\nS,P-3,55,OS,10,0\nS,P-4,70,OS,40,0\n"
    "S,P-1,61,PFS,pending,0\nS,P-2,47,PFS,25,0\nS,P-9,50,OS,5,1\n",
    name="adtte.csv",
)


def joined(*filters):
    return load_table(ADSL, Recipe(join=Join("USUBJID"), filters=filters), ADTTE)
