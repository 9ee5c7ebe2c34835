Attribute VB_Name = "Makeham"
' makeham for VBA. MIT OR Apache-2.0. Load the add-in first: see docs/spreadsheets.md.
'
' MakehamCall runs the worksheet functions, in 32-bit and 64-bit Excel alike.
' In 64-bit Excel the C ABI is declared too: mkh_gapc_fit is mkhGapcFit. Pass an array as its
' first element, and a message as a String of that length. makeham.h documents each function.
Option Explicit

'@constants

#If Win64 Then
'@declarations
#End If

' The result of a worksheet function, such as MakehamCall("ANNUITY", model, 65, 0.03).
' A failure raises a run-time error whose description is the reason.
Public Function MakehamCall(ByVal functionName As String, ParamArray given() As Variant) As Variant
    Dim items(0 To 7) As Variant
    Dim index As Long
    If UBound(given) > 6 Then Err.Raise 5, "Makeham", "too many arguments"
    items(0) = functionName
    For index = 0 To UBound(given)
        If IsObject(given(index)) Then
            items(index + 1) = given(index).Value2
        ElseIf Not IsMissing(given(index)) Then
            items(index + 1) = given(index)
        End If
    Next index

    Dim result As Variant
    result = RunAddIn("MKH." & functionName, items, 1, UBound(given) + 1)
    If IsError(result) Then
        Err.Raise 513, "Makeham", RunAddIn("MKH.WHY", items, 0, UBound(given) + 2)
    End If
    MakehamCall = result
End Function

' Runs a function on so many of the items, from the one at i.
Private Function RunAddIn(ByVal f As String, a() As Variant, ByVal i As Long, ByVal count As Long) As Variant
    Select Case count
    Case 0: RunAddIn = Application.Run(f)
    Case 1: RunAddIn = Application.Run(f, a(i))
    Case 2: RunAddIn = Application.Run(f, a(i), a(i + 1))
    Case 3: RunAddIn = Application.Run(f, a(i), a(i + 1), a(i + 2))
    Case 4: RunAddIn = Application.Run(f, a(i), a(i + 1), a(i + 2), a(i + 3))
    Case 5: RunAddIn = Application.Run(f, a(i), a(i + 1), a(i + 2), a(i + 3), a(i + 4))
    Case 6: RunAddIn = Application.Run(f, a(i), a(i + 1), a(i + 2), a(i + 3), a(i + 4), a(i + 5))
    Case 7: RunAddIn = Application.Run(f, a(i), a(i + 1), a(i + 2), a(i + 3), a(i + 4), a(i + 5), a(i + 6))
    Case 8: RunAddIn = Application.Run(f, a(0), a(1), a(2), a(3), a(4), a(5), a(6), a(7))
    End Select
End Function
