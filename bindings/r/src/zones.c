/* Translates between R's tzone attributes and the library's time zones. */
#include "glue.h"

#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

/* The library needs the name to tell UTC from other zones, and would not see a TZ that was
 * set after it started. */
static const char *session_zone(void) {
  const char *zone = getenv("TZ"), *folder = "zoneinfo/";
  if (zone && *zone) return zone + (*zone == ':');
  char *target = scratch(PATH_MAX, 1);
  zone = readlink("/etc/localtime", target, PATH_MAX) > 0 ? strstr(target, folder) : NULL;
  return zone ? zone + strlen(folder) : "Local";
}

static const char *library_zone(const char *tzone) { return *tzone ? tzone : session_zone(); }

const char *zone_of(request *r, SEXP dates) {
  const char *tzone = text_attribute(dates, "tzone");
  zone_list **last = &r->zones;
  while (*last && strcmp((*last)->name, tzone) != 0) last = &(*last)->next;
  if (!*last) {
    *last = scratch(1, sizeof **last);
    (*last)->name = tzone;
  }
  return library_zone(tzone);
}

const char *tzone_for(const request *r, const char *zone) {
  if (!*zone) return "UTC";
  for (const zone_list *seen = r->zones; seen; seen = seen->next) {
    if (strcmp(library_zone(seen->name), zone) == 0) return seen->name;
  }
  return zone;
}

SEXP save_zones(const request *r) {
  R_xlen_t n = 0;
  for (const zone_list *seen = r->zones; seen; seen = seen->next) n++;
  SEXP names = PROTECT(Rf_allocVector(STRSXP, n));
  n = 0;
  for (const zone_list *seen = r->zones; seen; seen = seen->next) SET_STRING_ELT(names, n++, Rf_mkChar(seen->name));
  UNPROTECT(1);
  return names;
}

void restore_zones(request *r, SEXP names) {
  zone_list *zones = scratch(XLENGTH(names), sizeof *zones);
  for (R_xlen_t i = XLENGTH(names) - 1; i >= 0; i--) {
    zones[i] = (zone_list){CHAR(STRING_ELT(names, i)), r->zones};
    r->zones = &zones[i];
  }
}

int utc_offset(SEXP date) {
  if (strcmp(text_attribute(date, "tzone"), "UTC") == 0) return 0;
  int seconds = Rf_asInteger(element(PROTECT(call_r("as.POSIXlt", date)), "gmtoff"));
  UNPROTECT(1);
  return seconds == NA_INTEGER ? 0 : seconds / 60 * 60;
}
