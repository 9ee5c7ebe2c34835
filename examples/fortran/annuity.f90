! Fits Lee-Carter, projects survival, values an annuity and states capital, in Fortran 2008.
!
!     gfortran annuity.f90 $(pkg-config --libs makeham) -o annuity && ./annuity <../usa.csv

! The constants and functions of makeham.h that the program uses.
module makeham
  use, intrinsic :: iso_c_binding, only: c_char, dp => c_double, i4 => c_int32_t
  implicit none

  integer(i4), parameter :: MKH_OK = 0, MKH_SOURCE_MODEL = 1
  integer(i4), parameter :: MKH_GAPC_STRUCTURE = 200, MKH_GAPC_LC = 1
  integer(i4), parameter :: MKH_POLICY_AGE = 700, MKH_POLICY_AMOUNT = 701
  integer(i4), parameter :: MKH_CAPITAL_SCENARIOS = 800
  integer(i4), parameter :: MKH_CAPITAL_RESULT_VALUE = 0, MKH_CAPITAL_RESULT_VAR = 1

  interface
    integer(i4) function mkh_gapc_fit_workspace_len(first_age, last_age, first_year, last_year, &
        settings, settings_len, model_len, workspace_len, message, message_len) bind(c)
      import
      integer(i4), value :: first_age, last_age, first_year, last_year, settings_len, message_len
      real(dp), intent(in) :: settings(*)
      integer(i4), intent(out) :: model_len, workspace_len
      character(kind=c_char), intent(out) :: message(*)
    end function

    integer(i4) function mkh_gapc_fit(deaths, deaths_len, exposures, exposures_len, first_age, &
        last_age, first_year, last_year, settings, settings_len, model, model_len, workspace, &
        workspace_len, message, message_len) bind(c)
      import
      integer(i4), value :: deaths_len, exposures_len, first_age, last_age, first_year, last_year, &
        settings_len, model_len, workspace_len, message_len
      real(dp), intent(in) :: deaths(*), exposures(*), settings(*)
      real(dp), intent(out) :: model(*), workspace(*)
      character(kind=c_char), intent(out) :: message(*)
    end function

    integer(i4) function mkh_model_survival(model, model_len, age, terms, terms_len, settings, &
        settings_len, survival, survival_len, workspace, workspace_len, message, message_len) bind(c)
      import
      integer(i4), value :: model_len, terms_len, settings_len, survival_len, workspace_len, message_len
      real(dp), value :: age
      real(dp), intent(in) :: model(*), terms(*), settings(*)
      real(dp), intent(out) :: survival(*), workspace(*)
      character(kind=c_char), intent(out) :: message(*)
    end function

    integer(i4) function mkh_value(source, mortality, mortality_len, other_mortality, &
        other_mortality_len, first_age, age, terms, terms_len, rates, rates_len, settings, &
        settings_len, present_value, workspace, workspace_len, message, message_len) bind(c)
      import
      integer(i4), value :: source, mortality_len, other_mortality_len, first_age, terms_len, &
        rates_len, settings_len, workspace_len, message_len
      real(dp), value :: age
      real(dp), intent(in) :: mortality(*), other_mortality(*), terms(*), rates(*), settings(*)
      real(dp), intent(out) :: present_value, workspace(*)
      character(kind=c_char), intent(out) :: message(*)
    end function

    integer(i4) function mkh_capital(model, model_len, policies, policies_len, columns, &
        columns_len, populations, populations_len, terms, terms_len, rates, rates_len, settings, &
        settings_len, results, results_len, by_population, by_population_len, workspace, &
        workspace_len, message, message_len) bind(c)
      import
      integer(i4), value :: model_len, policies_len, columns_len, populations_len, terms_len, &
        rates_len, settings_len, results_len, by_population_len, workspace_len, message_len
      real(dp), intent(in) :: model(*), policies(*), terms(*), rates(*), settings(*)
      integer(i4), intent(in) :: columns(*), populations(*)
      real(dp), intent(out) :: results(*), by_population(*), workspace(*)
      character(kind=c_char), intent(out) :: message(*)
    end function
  end interface
end module

program annuity
  use, intrinsic :: iso_c_binding, only: c_null_char
  use, intrinsic :: iso_fortran_env, only: error_unit
  use makeham
  implicit none

  ! Ages run fastest in a grid, so a Fortran array indexed by (age, year) is one.
  real(dp) :: deaths(60:94, 1995:2019), exposures(60:94, 1995:2019)
  real(dp), parameter :: fitting(2) = [real(dp) :: MKH_GAPC_STRUCTURE, MKH_GAPC_LC]
  real(dp), parameter :: simulation(2) = [real(dp) :: MKH_CAPITAL_SCENARIOS, 1000]
  real(dp), parameter :: policies(6) = [real(dp) :: 65, 12000, 72, 8000, 80, 5000]
  real(dp), parameter :: rate(1) = [0.03_dp]
  real(dp), allocatable :: model(:), workspace(:)
  real(dp) :: none(0), unwanted(0), survival(1), present_value, results(0:1)
  integer(i4) :: model_len, workspace_len, row, year, age
  character(len=256, kind=c_char) :: message

  read (*, *)
  do row = 1, size(deaths)
    read (*, *) year, age, deaths(age, year), exposures(age, year)
  end do

  call check(mkh_gapc_fit_workspace_len(60, 94, 1995, 2019, fitting, 2, model_len, workspace_len, &
    message, len(message)))
  ! One generous workspace serves every call; if it is short, the message states the need.
  allocate (model(model_len), workspace(max(workspace_len, 100000)))
  call check(mkh_gapc_fit(deaths, size(deaths), exposures, size(exposures), 60, 94, 1995, 2019, &
    fitting, 2, model, model_len, workspace, size(workspace), message, len(message)))

  call check(mkh_model_survival(model, model_len, 65.0_dp, [20.0_dp], 1, none, 0, survival, 1, &
    workspace, size(workspace), message, len(message)))
  call check(mkh_value(MKH_SOURCE_MODEL, model, model_len, none, 0, 0, 65.0_dp, none, 0, rate, 1, &
    none, 0, present_value, workspace, size(workspace), message, len(message)))
  call check(mkh_capital(model, model_len, policies, size(policies), &
    [MKH_POLICY_AGE, MKH_POLICY_AMOUNT], 2, [integer(i4) ::], 0, none, 0, rate, 1, simulation, 2, &
    results, size(results), unwanted, 0, workspace, size(workspace), message, len(message)))

  print '(a, 1x, g0.17)', 'survival', survival(1), 'annuity', present_value, &
    'book', results(MKH_CAPITAL_RESULT_VALUE), 'capital', results(MKH_CAPITAL_RESULT_VAR)

contains

  subroutine check(status)
    integer(i4), intent(in) :: status
    if (status == MKH_OK) return
    write (error_unit, '(2a)') 'annuity: ', message(:index(message, c_null_char) - 1)
    error stop 1
  end subroutine
end program
