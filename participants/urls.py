from django.urls import path

from participants.api import appointments as appointment_api
from participants.api import firms as firm_api
from participants.api import notices as notice_api
from participants.api import people as people_api
from participants.api import tokens as token_api
from participants.api import uploads as upload_api
from participants.views import account, appointments, calendar, firms, notices, people, uploads

APPOINTMENT = "appointments/<uuid:appointment_id>/"
FIRM = "firms/<code:firm_id>/"
PERSON = "people/<uuid:person_id>/"

pages = [
    path("account/", account.account_page, name="account"),
    path("account/number-format/", account.number_format, name="number_format"),
    path("account/tokens/new/", account.make_token, name="token_make"),
    path("account/tokens/<uuid:token_id>/revoke/", account.revoke_token, name="token_revoke"),
    path("join/<slug:secret>/", account.join, name="join"),
    path("firms/", firms.firm_list, name="firms"),
    # Not under firms/, where any word may be a Member ID.
    path("new-firm/", firms.add, name="firm_add"),
    path(FIRM, firms.firm_page, name="firm"),
    path(FIRM + "edit/", firms.edit, name="firm_edit"),
    path(FIRM + "contacts/", firms.contacts, name="firm_contacts"),
    path(FIRM + "invite/", people.invite, name="firm_invite"),
    path("invites/coordinators/", people.invite_coordinators, name="coordinators_invite"),
    path("invites/<uuid:invite_id>/withdraw/", people.withdraw_invite, name="invite_withdraw"),
    path(PERSON, people.person_page, name="person"),
    path(PERSON + "roles/", people.roles, name="person_roles"),
    path(PERSON + "remove/", people.remove, name="person_remove"),
    path(PERSON + "reset/", people.reset_sign_in, name="person_reset"),
    path(PERSON + "staff-role/", people.staff_role, name="person_staff_role"),
    path(PERSON + "tokens/new/", account.make_service_token, name="service_token_make"),
    path("service-accounts/new/", people.add_service_account, name="service_account_add"),
    path("staff/service-accounts/new/", people.add_house_service, name="house_service_add"),
    path("staff/", people.staff_list, name="staff"),
    path("staff/invite/", people.invite_staff, name="staff_invite"),
    path("groups/", firms.group_list, name="groups"),
    path("activity/", firms.activity_list, name="activity"),
    path("uploads/groups/", uploads.groups, name="upload_groups"),
    path("uploads/members/", uploads.members, name="upload_members"),
    path("uploads/activity/", uploads.activity, name="upload_activity"),
    path("calendar/", calendar.calendar_page, name="calendar"),
    path("calendar/override/", calendar.set_day, name="calendar_set"),
    path("calendar/<day:day>/clear/", calendar.clear_day, name="calendar_clear"),
    path("notices/", notices.inbox, name="notices"),
    path("notices/log/", notices.notice_log, name="notice_log"),
    path("notices/new/", notices.announce, name="announce"),
    path("notices/<uuid:notice_id>/", notices.notice_page, name="notice"),
    path("appointments/", appointments.appointment_list, name="appointments"),
    path("appointments/new/<slug:capacity>/", appointments.draft, name="appointment_draft"),
    path(APPOINTMENT, appointments.appointment_page, name="appointment"),
    path(APPOINTMENT + "form.pdf", appointments.pdf, name="appointment_pdf"),
    path(APPOINTMENT + "edit/", appointments.edit, name="appointment_edit"),
    path(APPOINTMENT + "sign/", appointments.sign, name="appointment_sign"),
    path(APPOINTMENT + "accept/", appointments.accept, name="appointment_accept"),
    path(APPOINTMENT + "veto/", appointments.veto, name="appointment_veto"),
    path(APPOINTMENT + "withdraw/", appointments.withdraw, name="appointment_withdraw"),
    path(APPOINTMENT + "decline/", appointments.decline, name="appointment_decline"),
    path(APPOINTMENT + "end/", appointments.end, name="appointment_end"),
]

api = [
    path("me/", people_api.Me.as_view()),
    path("tokens/", token_api.Tokens.as_view()),
    path("tokens/<uuid:token_id>/", token_api.TokenDetail.as_view()),
    path("firms/", firm_api.Firms.as_view()),
    path(FIRM, firm_api.FirmDetail.as_view()),
    path(FIRM + "invite-manager/", people_api.ManagerInvites.as_view()),
    path("invites/", people_api.Invites.as_view()),
    path("invites/coordinators/", people_api.CoordinatorInvites.as_view()),
    path("invites/<uuid:invite_id>/", people_api.InviteDetail.as_view()),
    path("people/", people_api.People.as_view()),
    path(PERSON, people_api.PersonDetail.as_view()),
    path(PERSON + "roles/", people_api.PersonRoles.as_view()),
    path(PERSON + "reset/", people_api.SignInReset.as_view()),
    path(PERSON + "staff-role/", people_api.StaffRole.as_view()),
    path(PERSON + "tokens/", token_api.ServiceTokens.as_view()),
    path("service-accounts/", people_api.FirmServiceAccounts.as_view()),
    path("staff/service-accounts/", people_api.HouseServiceAccounts.as_view()),
    path("staff/invite/", people_api.StaffInvites.as_view()),
    path("groups/", firm_api.Groups.as_view()),
    path("activity/", firm_api.Activities.as_view()),
    path("uploads/groups/", upload_api.GroupUpload.as_view()),
    path("uploads/members/", upload_api.MemberUpload.as_view()),
    path("uploads/activity/", upload_api.ActivityUpload.as_view()),
    path("calendar/", firm_api.Calendar.as_view()),
    path("calendar/<day:day>/", firm_api.CalendarOverride.as_view()),
    path("notices/", notice_api.Notices.as_view()),
    path("notices/<uuid:notice_id>/read/", notice_api.NoticeReading.as_view()),
    path("appointments/", appointment_api.Appointments.as_view()),
    path(APPOINTMENT, appointment_api.AppointmentDetail.as_view()),
    path(APPOINTMENT + "form.pdf", appointment_api.AppointmentPdf.as_view()),
    path(APPOINTMENT + "sign/", appointment_api.Sign.as_view()),
    path(APPOINTMENT + "accept/", appointment_api.Accept.as_view()),
    path(APPOINTMENT + "veto/", appointment_api.Veto.as_view()),
    path(APPOINTMENT + "withdraw/", appointment_api.Withdraw.as_view()),
    path(APPOINTMENT + "decline/", appointment_api.Decline.as_view()),
    path(APPOINTMENT + "end/", appointment_api.End.as_view()),
]
